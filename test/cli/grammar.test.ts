import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { beforeAll, expect, test } from '@jest/globals';
import { testsBySpelling } from '../../lib/core/tree/operators.js';

const require = createRequire(import.meta.url);
const { INITIAL, Registry } = require('vscode-textmate');
const oniguruma = require('vscode-oniguruma');
let grammar;

beforeAll(async () => {
  await oniguruma.loadWASM(readFileSync(require.resolve('vscode-oniguruma/release/onig.wasm')));
  const registry = new Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => require('../../syntaxes/ability.tmLanguage.json'),
  });
  grammar = await registry.loadGrammar('source.ability');
});

/** Each token that has a scope, as `text → scope`. */
function tokensOf(text) {
  let state = INITIAL;
  return text.split('\n').flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens
      .filter(({ scopes }) => scopes.length > 1)
      .map((it) => `${line.slice(it.startIndex, it.endIndex).trim()} → ${it.scopes.at(-1).replace('.ability', '')}`);
  });
}

test.each([
  ["# @reason It's sold", ['@reason → storage.type.annotation', "It's sold → string.unquoted.label"]],
  ["@name Ann's # why", ["Ann's → string.unquoted.label", '# why → comment.line.number-sign']],
  ['FORBID permission.* except permission.счёт.read', ['FORBID → keyword.control.effect', 'except → keyword.control']],
  [
    'deny permission.all.if fields [if,\n b] if any:',
    ['permission.all.if → entity.name.tag.key', 'b → variable.other.field'],
  ],
  ['alias isOwner:\n  other # c', ['isOwner → entity.name.function', 'other → entity.name.function']],
  ['  none of:\n    some s in user.shifts:', ['none of → keyword.control', 's → variable.parameter']],
  ['  a.at > env.now - 5 days', ['env → variable.language', '5 → constant.numeric', 'days → keyword.other.unit']],
  [
    "  a in [\n 'x#\\'', # c\n null]",
    ['x# → string.quoted.single', "\\' → constant.character.escape", 'null → constant.language'],
  ],
  [
    '  permit = true\n  length.in len > 1',
    ['permit → variable.other', 'in → variable.other', 'len → keyword.operator.word'],
  ],
  ["  a in ['open\npermit permission.b", ['permit → keyword.control.effect']],
])('%j', (text, expected) => {
  expect(tokensOf(text)).toEqual(expect.arrayContaining(expected));
});

test('knows every operator', () => {
  for (const spelling of testsBySpelling().keys()) {
    const [, ...tokens] = tokensOf(`  a ${spelling}`);
    expect(tokens).toEqual(spelling.split(' ').map(() => expect.stringMatching(/→ (keyword.operator|constant)/)));
  }
});
