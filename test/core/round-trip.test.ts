import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import {
  AbilityResolver,
  AbilitySyntaxError,
  policiesFromJSON,
  policiesToJSON,
  printPolicies,
} from 'nest-ability/core';
import { testsBySpelling } from '../../lib/core/tree/operators.js';
import { conditionJSON, context, hostileText, policies, policiesJSON, seeded } from '../support/arbitraries.js';
import { damagedJSON } from './damage.js';
import { parse } from '../support/policies.js';

function expectRoundTrip(tree) {
  expect(parse(printPolicies(tree))).toEqual(tree);
  expect(policiesFromJSON(JSON.parse(JSON.stringify(policiesToJSON(tree))))).toEqual(tree);
}

/** What still reads after damage must be a sound tree. */
function expectErrorOrRoundTrip(read, checkProblem) {
  let tree;
  try {
    tree = read();
  } catch (error) {
    if (!(error instanceof AbilitySyntaxError)) throw error;
    expect(error.problems.length).toBeGreaterThan(0);
    error.problems.forEach(checkProblem);
    return;
  }
  expectRoundTrip(tree);
}

test('a tree comes back from its text and from its JSON', () => {
  fc.assert(fc.property(policies, expectRoundTrip), seeded());
});

test('line endings, a BOM, indentation and trailing spaces change nothing', () => {
  const layout = [fc.constantFrom('\n', '\r\n', '\r'), fc.constantFrom('', '\t', '    ', '\u00A0')];
  fc.assert(
    fc.property(policies, ...layout, (tree, ending, margin) => {
      const lines = printPolicies(tree).split('\n');
      expect(parse(`\uFEFF${lines.map((line) => margin + line + margin).join(ending)}`)).toEqual(tree);
    }),
    seeded(100),
  );
});

test('damaged text gives only AbilitySyntaxError, with a place inside the text', () => {
  const word = fc.constantFrom('\r', '\n  ', ' if all:', 'alias a:', '@name', 'not ', '.', ',', '-', '1e999', 'ſ', 'İ');
  const edit = fc.tuple(fc.nat(), fc.nat(8), fc.oneof(hostileText, word, fc.constant('')));
  fc.assert(
    fc.property(policies, fc.array(edit, { minLength: 1, maxLength: 3 }), (tree, edits) => {
      const text = edits.reduce((whole, [at, cut, added]) => {
        return whole.slice(0, at % whole.length) + added + whole.slice((at % whole.length) + cut);
      }, printPolicies(tree));
      const rows = text.split(/\r\n|\r|\n/);
      expectErrorOrRoundTrip(
        () => parse(text),
        ({ line, column, excerpt }) => {
          expect(excerpt).toBe(rows[line - 1]);
          expect(column).toBeGreaterThan(0);
          expect(column).toBeLessThanOrEqual(excerpt.length + 1);
        },
      );
    }),
    seeded(1_000),
  );
});

test('damaged JSON gives only AbilitySyntaxError, with a path', () => {
  fc.assert(
    fc.property(damagedJSON(policiesJSON), (json) => {
      expectErrorOrRoundTrip(
        () => policiesFromJSON(json),
        ({ path }) => expect(Array.isArray(path)).toBe(true),
      );
    }),
    seeded(1_000),
  );
});

test('the generators reach every operator, and every outcome often', () => {
  const counts = { match: 0, mismatch: 0, unknown: 0 };
  const operators = new Set();
  for (const [when, objects] of fc.sample(fc.tuple(conditionJSON(0), context), { seed: 1, numRuns: 2_000 })) {
    const tree = policiesFromJSON({ version: 1, policies: [{ effect: 'permit', keys: ['permission.*'], when }] });
    counts[new AbilityResolver(tree).resolve('doc.read', objects).explain().policies[0].outcome]++;
    operators.add(when.operator);
  }
  expect(operators).toEqual(new Set(testsBySpelling().keys()));
  expect(Math.min(...Object.values(counts))).toBeGreaterThan(300);
});
