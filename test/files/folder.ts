import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from '@jest/globals';
import { AbilitySyntaxError } from 'nest-ability/core';
import { policyFiles } from '../../lib/files/policy-files.js';

const scratch = mkdtempSync(join(tmpdir(), 'policy-files-'));
afterAll(() => rmSync(scratch, { recursive: true }));

/** Makes a folder with these files, by relative path. */
export function folderWith(files) {
  const folder = mkdtempSync(join(scratch, 'case-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export const load = (path) => policyFiles(path).load();

export async function failureOf(path): Promise<AbilitySyntaxError> {
  try {
    await load(path);
  } catch (error) {
    if (error instanceof AbilitySyntaxError) return error;
    throw error;
  }
  throw new Error('Loading did not fail');
}
