// Fails if the built React entry, with all that it pulls in but React, is over its budget.
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

const BUDGET = 10_000;

const { outputFiles } = await build({
  stdin: { contents: "export * from 'nest-ability/react';", resolveDir: process.cwd() },
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  external: ['react'],
  write: false,
});
const size = gzipSync(outputFiles[0].contents).length;

console.log(`nest-ability/react is ${size} bytes, minified and gzipped. Its budget is ${BUDGET}.`);
if (size > BUDGET) {
  console.error('Keep what only a server needs out of the files that lib/react imports.');
  process.exitCode = 1;
}
