import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, test } from '@jest/globals';
import { build } from 'esbuild';

// Runs in a process of its own, since only Node's flag really forbids code generation.
const SCRIPT = `
  import fc from 'fast-check';
  import { AbilityDSLParser, AbilityResolver } from 'nest-ability/core';
  import * as any from './support/arbitraries.js';

  const samples = fc.sample(fc.tuple(any.policies, any.resolverOptions, any.key, any.context), any.seeded(400));
  const winners = samples.map(([policies, options, key, context]) =>
    policies.indexOf(new AbilityResolver(policies, options).resolve(key, context).policy));

  const text = Array.from({ length: 50 }, (_, tenant) => 'permit permission.a if all:\\n  user.tenant = ' + tenant);
  const indexed = new AbilityResolver(new AbilityDSLParser(text.join('\\n')).parse());
  const tenants = [7, 50, '7', 7n, null].map((tenant) => indexed.can('a', { user: { tenant } }));

  let generates = true;
  try { new Function(''); } catch { generates = false; }
  console.log(JSON.stringify({ generates, winners, tenants }));
`;

test('where code generation is forbidden, the interpreter gives the same answers', async () => {
  const resolveDir = fileURLToPath(new URL('..', import.meta.url));
  const { outputFiles } = await build({
    stdin: { contents: SCRIPT, resolveDir },
    tsconfig: `${resolveDir}/tsconfig.json`,
    bundle: true,
    write: false,
    format: 'esm',
  });
  const run = (...flags) => {
    const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', ...flags], {
      input: outputFiles[0].text,
      encoding: 'utf8',
    });
    expect(stderr).toBe('');
    return JSON.parse(stdout);
  };
  const compiled = run();
  expect(compiled).toMatchObject({ generates: true, tenants: [true, false, false, true, false] });
  expect(new Set(compiled.winners).size).toBeGreaterThan(4);
  expect(run('--disallow-code-generation-from-strings')).toEqual({ ...compiled, generates: false });
});
