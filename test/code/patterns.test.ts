import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { AbilityResolver, AbilityUsageError, definePolicies } from 'nest-ability/core';
import { fromCasl } from 'nest-ability/import';
import { expectRoundTrips } from '../import/support.js';

const inCode = (a) => definePolicies(({ can }) => can('x', 'T', { a }));

const ATOMS =
  String.raw`a k s é 😀 . \s \S \w \W \d \D \b \B ^ $ [^a] [a-k] [\s] [\w-.] [\s-a] [[:alpha:]] [^] [^\W] \. \/ \n
  \u00e9 \x61 (a|.) (?:\S+) (?<n>k) { ] [\u0080-\uffff] [\u0100-\u0200] \p{L} [a\-k] '`.split(/\s+/);
const source = fc
  .array(fc.tuple(fc.constantFrom(...ATOMS), fc.constantFrom('', '', '', '*', '+', '?', '{2}', '+?', '{,2}')), {
    minLength: 1,
    maxLength: 3,
  })
  .map((parts) => parts.flat().join(''))
  .chain((text) => fc.constantFrom(text, `^${text}$`));
const textOf = (characters) => fc.string({ unit: fc.constantFrom(...characters), maxLength: 3 });
const USUAL = 'aAkKsSéÉ1.-:] \n\r\v\u00a0\u2028';

test('a pattern means what it does in JavaScript, and an import never allows more', () => {
  let compared = 0;
  const check = (source, flags, usual, unusual) => {
    let pattern, policies;
    try {
      pattern = new RegExp(source, flags);
      policies = inCode(pattern);
    } catch (error) {
      if (error instanceof AbilityUsageError || error.name === 'SyntaxError') return;
      throw error;
    }
    compared++;
    expectRoundTrips(policies);
    const rule = { action: 'x', subject: 'T', conditions: { a: pattern } };
    const [written, permit, deny] = [
      policies,
      fromCasl([rule]),
      fromCasl([{ action: 'x' }, { ...rule, inverted: true }]),
    ].map((one) => new AbilityResolver(one).for(null));
    for (const a of usual) {
      const answers = [written.can('t.x', { a }), permit.can('t.x', { a }), deny.cannot('t.x', { a })];
      expect([a, ...answers]).toEqual([a, ...answers.map(() => a.search(pattern) >= 0)]);
    }
    for (const a of unusual)
      expect([a, (a.search(pattern) >= 0 ? deny : permit).can('t.x', { a })]).toEqual([a, false]);
  };
  const texts = (characters) => fc.array(textOf(characters), { minLength: 12, maxLength: 12 });
  const flags = fc.constantFrom('', '', 'i', 's', 'u', 'iu', 'g');
  fc.assert(fc.property(source, flags, texts(USUAL), texts('aks😀😀ſ\u212a'), check), {
    seed: 5,
    numRuns: Number(process.env.RUNS ?? 600),
  });
  expect(compared).toBeGreaterThan(200);
});

test.each(String.raw`\Aa a\z \Qa\E \pL (a)\1 (?<!a)b [\b] [] a{01} \cJ \ud83d [😀] 😀+ \x{41} (?i)a`.split(' '))(
  '%s is refused',
  ($regex) => expect(() => inCode({ $regex })).toThrow(AbilityUsageError),
);

test.each(['m', 'y'])('the flag %s is refused', (flag) => {
  expect(() => inCode(new RegExp('^a', flag))).toThrow(`The flag \`${flag}\``);
});
