import { accessSync, constants } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { afterAll, afterEach, describe } from '@jest/globals';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const QUIET = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];

function isExecutable(file) {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

const onPath = NAMES.flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)));
const executablePath = process.env.CHROMIUM || onPath.find(isExecutable);

if (executablePath === undefined) {
  const missing = 'Chromium is not on PATH, and CHROMIUM does not name it.';
  if (process.env.REQUIRE_CHROMIUM) throw new Error(missing);
  process.stderr.write(`${missing} The browser tests are skipped.\n`);
}

/** `describe`, for tests that need Chromium. Without it they skip, or fail if REQUIRE_CHROMIUM is set. */
export const describeInChromium = executablePath === undefined ? describe.skip : describe;

let launching;
const pages = [];
afterEach(() => Promise.all(pages.splice(0).map((page) => page.close())));
afterAll(async () => (await launching)?.close(), 60_000);

/**
 * A Playwright page with cookies and storage of its own, which is closed after the test. `problems` gathers its
 * uncaught errors and all that it logs as an error, breaches of a content security policy included.
 */
export async function openPage(options = {}) {
  const { chromium } = createRequire(import.meta.url)('playwright-core');
  launching ??= chromium.launch({ executablePath, args: QUIET });
  const page = await (await launching).newPage(options);
  pages.push(page);
  page.setDefaultTimeout(20_000);
  const problems: string[] = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  return { page, problems };
}
