#!/usr/bin/env node
import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { runCommandLine } from './program.js';

const { stdout, stderr, argv } = process;
// `import.meta` would not compile as CommonJS, which all of lib must.
const { version } = createRequire(realpathSync(argv[1]!))('nest-ability/package.json') as { version: string };

// A reader such as `head` may leave early.
stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

void runCommandLine(argv.slice(2), {
  version,
  out: (text) => stdout.write(text),
  error: (text) => stderr.write(text),
  hasColour: stdout.isTTY && stdout.hasColors(),
}).then((code) => (process.exitCode = code));
