import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { parse, syntaxErrorOf } from '../support/policies.js';
import { folderWith, load } from './folder.js';

const page = (name) => readFileSync(new URL(`../../docs/${name}.md`, import.meta.url), 'utf8');
const examples = ['language', 'policy-files']
  .flatMap((name) => [...page(name).matchAll(/^```(\w*)\n([^]*?)^```/gm)])
  .map(([, language, text]) => [language || 'ability', text])
  .filter(([, text]) => /permission\./.test(text));

test.each(examples)('example %# in %s loads', async (extension, text) => {
  expect(await load(folderWith({ [`a.${extension}`]: text }))).not.toEqual([]);
});

test('the error in the reference is the real one', () => {
  const text = "permit permission.a if all:\n  user.roles contians 'seller'";
  expect(page('language')).toContain(syntaxErrorOf(() => parse(text, { file: 'a.ability' })).message);
});
