import { expect } from '@jest/globals';
import { AbilityResolver, policiesFromJSON, policiesToJSON, printPolicies } from 'nest-ability/core';
import { parse } from '../support/policies.js';

/** The answers out of strict mode and in it. */
export const answersOf = (policies, key, context, env?) =>
  [false, true].map((strict) => new AbilityResolver(policies, { strict }).can(key, context, env));

export function expectRoundTrips(policies) {
  const stored = policiesToJSON(policies);
  expect(parse(printPolicies(policies))).toEqual(policies);
  expect(policiesToJSON(policiesFromJSON(JSON.parse(JSON.stringify(stored))))).toEqual(stored);
}
