import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { AbilitySyntaxError, policiesFromJSON, policiesToJSON } from 'nest-ability/core';
import { stringify } from 'yaml';
import { readDataText } from '../../lib/files/data-text.js';
import { parseJSON } from '../../lib/files/json-text.js';
import { parseYAML } from '../../lib/files/yaml-text.js';
import { hostileText, policies, policiesJSON, seeded } from '../support/arbitraries.js';
import { parse } from '../support/policies.js';
import { failureOf, folderWith, load } from './folder.js';

const TEXT = "deny permission.café if all:\n  a = 'é\u00A0😀'\n";
const JSON_FORM = policiesToJSON(parse(TEXT));
const utf16 = (text) => Buffer.from(text, 'utf16le');
const utf32 = (text) => Buffer.from(Uint32Array.from([...text], (character) => character.codePointAt(0)).buffer);

describe.each([
  ['a.ability', TEXT],
  ['a.json', JSON.stringify(JSON_FORM, null, 2)],
  ['a.yaml', stringify(JSON_FORM)],
])('%s', (name, text) => {
  test.each([
    ['UTF-8', text],
    ['UTF-8 with a BOM', `\uFEFF${text}`],
    ['UTF-16LE', utf16(`\uFEFF${text}`)],
    ['UTF-16BE', utf16(`\uFEFF${text}`).swap16()],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR', text.replaceAll('\n', '\r')],
    ['trailing spaces', text.replaceAll('\n', ' \t\u00A0\n')],
    ['no-break spaces', text.replaceAll(' ', '\u00A0')],
  ])('reads the same with %s', async (_variant, content) => {
    expect(await load(folderWith({ [name]: content }))).toEqual(parse(TEXT));
  });

  test.each([
    ['UTF-16 without a byte-order mark', utf16(text)],
    ['UTF-16 without a byte-order mark', utf16(text).swap16()],
    ['half a character', utf16(`\uFEFF${text}`).subarray(0, -1)],
    ['half a character', utf16(`\uFEFF${text}\uD83D`)],
    ['UTF-32', utf32(`\uFEFF${text}`)],
    ['UTF-32', utf32(text).swap32()],
    ['legacy code page', Buffer.from(text.replace('😀', ''), 'latin1')],
  ])('names %s', async (cause, content) => {
    expect((await failureOf(folderWith({ [name]: content }))).message).toContain(cause);
  });
});

const json = (rest) => `{"version": 1, "policies": [\n  {"effect": "deny", "keys": ["permission.a"]${rest}}\n]}`;
const yaml = (rest) => `version: 1\npolicies:\n  - effect: deny\n    keys: [permission.a]\n${rest}`;
const yamlValue = (value) => yaml(`    when:\n      path: a\n      operator: '='\n      value: ${value}\n`);

// ¦ marks where the caret must stand.
test.each([
  ['json', '¦', 'Expected a value'],
  ['json', json(', ¦"wen": {}'), '`when`?'],
  ['json', json(', "fields": ["a", ¦5]'), 'policies[0].fields[1]'],
  ['json', json(', ¦"when": {"path": "a"}'), 'operator: This is required'],
  ['json', json(', ¦"\\u0065ffect": "permit"'), 'twice'],
  ['json', json(', ¦"__proto__": {}'), 'not a property'],
  ['json', json(',¦'), 'trailing commas'],
  ['json', json(', "name": ¦“a”'), 'curly quote'],
  ['json', json(', "name": "a¦\\d"'), 'backslash'],
  ['json', `${json('')} ¦{}`, 'end of the file'],
  ['json', json(', "when": {"path": "a", "operator": "=", "value": ¦1.00000000000000000001}'), 'exactly'],
  ['yaml', '¦', 'Expected an object'],
  ['yaml', yaml('    ¦wen: {}'), '`when`?'],
  ['yaml', yaml('    fields: [a, ¦5]'), 'policies[0].fields[1]'],
  ['yaml', yaml('    ¦"effect": permit'), 'twice'],
  ['yaml', yaml('    ¦<<: {name: a}'), 'not a property'],
  ['yaml', yaml('¦---\nversion: 1'), 'second YAML document'],
  ['yaml', `¦%YAML 1.1\n---\n${yamlValue('no')}`, 'YAML 1.1'],
  ['yaml', yamlValue('¦!secret a'), 'tag'],
  ['yaml', yamlValue('¦!!binary YQ=='), 'tag'],
  ['yaml', yamlValue('¦‘admin’'), 'curly quote'],
  ['yaml', yamlValue('¦0.1000000000000000001'), 'exactly'],
  ['yaml', yamlValue('¦01234'), 'as 1234'],
  ['yaml', yamlValue('!!float ¦"0.1000000000000000001"'), 'exactly'],
  ['yaml', yamlValue('¦0x1F'), 'as 31'],
  ['yaml', yamlValue('¦#fff'), 'value is missing'],
  ['yaml', yamlValue('¦*a'), 'no anchor'],
])('%s mistake %# is shown at its place', async (format, marked, words) => {
  const before = marked.slice(0, marked.indexOf('¦')).split('\n');
  const text = marked.replace('¦', '');
  const error = await failureOf(folderWith({ [`a.${format}`]: text }));
  const excerpt = text.split('\n')[before.length - 1];
  expect(error.problems).toMatchObject([{ line: before.length, column: before.at(-1).length + 1, excerpt }]);
  expect(error.message).toContain(words);
});

test.each([
  ['no', 'no'],
  ['2030-01-31', '2030-01-31'],
  ["'007'", '007'],
  ["'‘a’\u00A0'", '‘a’\u00A0'],
  ['1.50', 1.5],
])('the YAML value %s is %j', async (written, value) => {
  const [policy] = await load(folderWith({ 'a.yaml': yamlValue(written) }));
  expect(policy.when.conditions[0].value).toBe(value);
});

test('a YAML anchor can serve many policies', async () => {
  const more = '  - {effect: deny, keys: [permission.b], when: *w}\n'.repeat(200);
  const tree = await load(folderWith({ 'a.yaml': yaml(`    when: &w {path: a, operator: is null}\n${more}`) }));
  expect(tree[200].when).toEqual(tree[0].when);
});

const bomb = Array.from({ length: 20 }, (_, n) => `a${n + 1}: &a${n + 1} [${Array(9).fill(`*a${n}`)}]`).join('\n');

test.each([
  ['a.yaml', 'aliases cannot be expanded', `a0: &a0 [x]\n${bomb}`],
  ['a.yaml', '32 levels', yaml('    when: &w {all: [*w]}')],
  ['a.yaml', '32 levels', '['.repeat(20_000) + ']'.repeat(20_000)],
  ['a.yaml', '32 levels', `${'- '.repeat(20_000)}a\nb`],
  ['a.json', '32 levels', '['.repeat(1e6)],
])('%s that would grow without end says "%s"', async (name, words, text) => {
  expect((await failureOf(folderWith({ [name]: text }))).message).toContain(words);
});

describe.each([
  ['JSON', parseJSON, (data) => JSON.stringify(data, null, 1)],
  ['YAML', parseYAML, (data) => stringify(data, { defaultStringType: 'QUOTE_DOUBLE' })],
])('random %s', (format, parser, write) => {
  test('reads back to the same policies', () => {
    fc.assert(
      fc.property(policies, (tree) => {
        expect(readDataText(write(policiesToJSON(tree)), 'f', parser)).toEqual(tree);
      }),
      seeded(100),
    );
  });

  test('gives only AbilitySyntaxError when damaged', () => {
    const added = fc.oneof(hostileText, fc.constantFrom('&a ', '*a', '? ', '- ', '!', '|', '{', ',', '0'));
    fc.assert(
      fc.property(policiesJSON, fc.nat(), fc.nat(4), added, (data, at, cut, piece) => {
        const whole = write(data);
        const text = whole.slice(0, at % whole.length) + piece + whole.slice((at % whole.length) + cut);
        let tree;
        try {
          tree = readDataText(text, 'f', parser);
        } catch (error) {
          if (!(error instanceof AbilitySyntaxError)) throw error;
          expect(error.line).toBeGreaterThan(0);
          return;
        }
        if (format === 'JSON' && !/[^\S \n\t]/.test(piece)) expect(tree).toEqual(policiesFromJSON(JSON.parse(text)));
      }),
      seeded(),
    );
  });
});
