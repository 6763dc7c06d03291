import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { Ajv } from 'ajv';
import fc from 'fast-check';
import { AbilitySyntaxError, policiesFromJSON, policiesToJSON } from 'nest-ability/core';
import { testsBySpelling } from '../../lib/core/tree/operators.js';
import { policiesJSON, seeded } from '../support/arbitraries.js';
import { damagedJSON } from './damage.js';

const schema = JSON.parse(readFileSync(new URL('../../schema/policies.schema.json', import.meta.url), 'utf8'));
const fitsSchema = new Ajv({ strictTypes: true }).compile(schema);

function problemsOf(json) {
  try {
    policiesFromJSON(json);
    return [];
  } catch (error) {
    if (error instanceof AbilitySyntaxError) return error.problems;
    throw error;
  }
}

test('the schema accepts what the reader accepts and what the writer writes', () => {
  fc.assert(
    fc.property(policiesJSON, (json) => fitsSchema(json) && fitsSchema(policiesToJSON(policiesFromJSON(json)))),
    seeded(),
  );
});

test('on damaged documents, the reader is stricter only about the inside of paths, names and patterns', () => {
  const beyondSchema = ({ path, message }) =>
    (['path', 'ref', 'in', 'some', 'every'].includes(path.at(-1)) || path.at(-2) === 'fields' || /RE2/.test(message)) &&
    !/required|Expected text|not a property/.test(message);
  fc.assert(
    fc.property(damagedJSON(policiesJSON), (json) => {
      const problems = problemsOf(json);
      if (fitsSchema(json)) expect(problems.filter((problem) => !beyondSchema(problem))).toEqual([]);
      else expect(problems).not.toEqual([]);
    }),
    seeded(1_000),
  );
});

test('both know the same operators', () => {
  expect(new Set(schema.definitions.rule.properties.operator.enum)).toEqual(new Set(testsBySpelling().keys()));
});

test.each([...testsBySpelling().keys()])('both allow the same operands for %s', (operator) => {
  const values = ['a', '2030-01-31', 1, 2 ** 53, true, null, [], ['a'], [null], [[1]], {}].map((value) => ({ value }));
  const others = [{}, { ref: 'b' }, { ref: 'b', value: 1 }, { ref: 'b', offset: 1 }, { ref: 'b', offset: 0.5 }];
  for (const operands of [...values, ...others, { value: 1, offset: 1 }, { value: null, offset: 1 }]) {
    const when = { path: 'a', operator, ...operands };
    const json = { version: 1, policies: [{ effect: 'deny', keys: ['permission.a'], when }] };
    expect({ when, valid: fitsSchema(json) }).toEqual({ when, valid: problemsOf(json).length === 0 });
  }
});
