import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { RE2JS } from 're2js';
import { packPattern } from '../../lib/core/snapshot/pack-pattern.js';
import { seeded } from '../support/arbitraries.js';
import { inBrowser } from './trip.js';
import { parse } from '../support/policies.js';
import { AbilityResolver, policiesFromJSON } from 'nest-ability/core';

/** Gives the browser's outcome of the pattern on a text, told from how it acts in a permit and in a deny. */
function browserOutcome(pattern) {
  const when = { path: 'doc.name', operator: 'matches', value: pattern };
  const policies = [
    { effect: 'permit', keys: ['permission.doc.permit'], when },
    { effect: 'permit', keys: ['permission.doc.deny'] },
    { effect: 'deny', keys: ['permission.doc.deny'], when },
  ];
  const ability = inBrowser(new AbilityResolver(policiesFromJSON({ version: 1, policies })).for({}));
  return (name) =>
    ability.can('doc.permit', { name }) ? 'match' : ability.can('doc.deny', { name }) ? 'mismatch' : 'unknown';
}

const serverOutcome = (pattern, text) => (RE2JS.compile(pattern).test(text) ? 'match' : 'mismatch');

test.each([
  ['^.$', '\r', '\n'],
  ['^.$', '\u2028', 'ab'],
  ['^.$', '😀', ''],
  ['(?s)^.$', '\n', ''],
  ['\\s', '\f', '\u00A0\v\uFEFF'],
  ['^\\S$', '\u00A0', ' '],
  ['a$', 'a', 'a\n'],
  ['\\Aa\\z', 'a', 'Aaz'],
  ['(?i)^k$', '\u212A', 'ĸ'],
  ['(?i)^[^s]$', 't', '\u017F'],
  ['(?i)^i$', 'I', 'İ'],
  ['(?i)\\bx', '\u017Fx', 'sx'],
  ['^\\d\\w$', '1_', '١é'],
  ['^[]a]$', ']', 'a]'],
  ['^привет 😀+$', 'привет 😀😀', 'Привет 😀'],
  ['^[a-z0-9]+(-[a-z0-9]+)*$', 'a-b-c', 'a--b'],
  ['^[^@]+@[^@]+\\.[a-z]{2,}$', 'a@b.c.de', 'a@b'],
  ['(?i)@example\\.(com|org)$', 'a@EXAMPLE.org', 'a@exampleXcom'],
  ['^(\\d{1,3}\\.){3}\\d{1,3}$', '10.0.0.1', '10.0.0'],
  ['.*draft.*', `${'x'.repeat(100_000)}draft`, 'x'.repeat(100_000)],
])('%j runs in a browser with its RE2 meaning', (pattern, matching, other) => {
  expect([matching, other].map((text) => serverOutcome(pattern, text))).toEqual(['match', 'mismatch']);
  expect([matching, other].map(browserOutcome(pattern))).toEqual(['match', 'mismatch']);
});

test.each([
  ...['\\pL', '[[:alpha:]]', '(?m)^a', '(?i)é', 'a(?i)b', '(?i:a)', '\\Qa\\E', '\\Ba', '\\141', 'a{,2}'],
  ...['^(a+)+$', '^(a|a)*$', '^(a*)*$', '^(a|ab|b)+$', '^(\\w+\\s?)*$', '^(a?){30}a{30}$', 'a.*a.*a.*a.*b'],
  `^${'a?'.repeat(40)}${'a'.repeat(40)}$`,
])('%j is unknown in a browser', (pattern) => {
  expect(['a', 'b', ''].map(browserOutcome(pattern))).toEqual(['unknown', 'unknown', 'unknown']);
});

test('a pattern that takes quadratic time is unknown on a long text', () => {
  const outcome = browserOutcome('a+b');
  expect([1_000, 1_000_000].map((length) => outcome('a'.repeat(length)))).toEqual(['mismatch', 'unknown']);
});

test('any pattern on the user is settled on the server', () => {
  const resolver = new AbilityResolver(parse("permit permission.doc.read if all:\n  user.name matches '^\\pL+$'"));
  expect(['é', '1'].map((name) => inBrowser(resolver.for({ name })).can('doc.read'))).toEqual([true, false]);
});

test('whatever pattern runs in a browser finds what RE2 finds', () => {
  const characters = [...'aabbAkKsS1_- ]\n\r\v\u00A0\u2028\u212A\u017Fé😀', '\uD83D', '\uDE00'];
  const syntax = [
    ...'aabbkS1é😀..^$|*+?-]{}',
    ...[
      '\\d',
      '\\D',
      '\\w',
      '\\W',
      '\\s',
      '\\S',
      '\\b',
      '\\B',
      '\\A',
      '\\z',
      '\\n',
      '\\v',
      '\\-',
      '\\x41',
      '\\x{1F600}',
    ],
    ...['{2}', '{0,1}', '{1,}', '{0}', '{01}', '*?', '\\\\', '\\]', '[', '[^'],
  ];
  const join = (part, maxLength) => fc.array(part, { maxLength }).map((parts) => parts.join(''));
  const token = fc.constantFrom(...syntax);
  const wrapped = fc
    .tuple(fc.constantFrom('()', '()', '[]', '[^]', '(?:)', '(?P<n>)'), join(token, 4))
    .map(([ends, inside]) => ends.slice(0, -1) + inside + ends.at(-1));
  const pattern = fc
    .tuple(fc.constantFrom('', '', '^', '(?i)', '(?i)^', '(?s)'), join(fc.oneof(token, token, wrapped), 4))
    .map((parts) => parts.join(''));
  const texts = fc.array(join(fc.constantFrom(...characters), 4), { minLength: 20, maxLength: 20 });
  let native = 0;
  fc.assert(
    fc.property(pattern, texts, (source, samples) => {
      if (!isValid(source) || packPattern(source) === '') return;
      native++;
      expect(samples.map(browserOutcome(source))).toEqual(samples.map((text) => serverOutcome(source, text)));
    }),
    seeded(3000),
  );
  expect(native).toBeGreaterThan(1000);
});

function isValid(pattern) {
  try {
    return Boolean(RE2JS.compile(pattern));
  } catch {
    return false;
  }
}
