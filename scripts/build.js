// Builds the package twice: Nest 12 apps are ES modules, and most Nest 11 apps are CommonJS.
import { execFile } from 'node:child_process';
import { chmod, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const compile = (...flags) => promisify(execFile)(process.execPath, [tsc, '-p', 'tsconfig.build.json', ...flags]);

await rm('dist', { recursive: true, force: true });
try {
  await Promise.all([
    compile(),
    compile('--module', 'commonjs', '--moduleResolution', 'bundler', '--outDir', 'dist/cjs', '--noCheck'),
  ]);
} catch (error) {
  console.error(error.stdout || error);
  process.exit(1);
}
// npm does this at install time, which for a linked workspace is before the next build.
await chmod('dist/esm/cli/bin.js', 0o755);
await writeFile('dist/cjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n');
