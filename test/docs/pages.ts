import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

const FENCE = /^([ >]*)(`{3,}|~{3,})(.*)\n([^]*?)^\1\2 *$/gm;

/** A page's fenced blocks, and its prose without them. */
export function readPage(path, markdown = readFileSync(join(root, path), 'utf8')) {
  const blocks = [...markdown.matchAll(FENCE)].map(({ 1: indent, 3: language, 4: text, index }) => {
    const line = markdown.slice(0, index).split('\n').length;
    const unindented = text.replace(new RegExp(`^${indent}`, 'gm'), '');
    return { page: path, line, place: `${path}:${line}`, language: language.trim(), text: unindented };
  });
  const prose = markdown.replace(FENCE, '');
  if (/^.{0,8}(```|~~~)/m.test(prose)) throw new Error(`${path} has a fence that is not closed at its own depth.`);
  return { path, blocks, prose };
}

const manual = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));
export const pages = ['README.md', ...manual.map((name) => `docs/${name}`)].map((path) => readPage(path));
export const blocks = pages.flatMap((page) => page.blocks);
export const isTypeScript = ({ language }) => language === 'ts' || language === 'tsx';
