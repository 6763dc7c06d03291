import { expect, test } from '@jest/globals';
import { readCases } from '../support/cases.js';
import { indent, outcomeOf, parse, resolverFor, syntaxErrorOf } from '../support/policies.js';

test.each(readCases('rules'))('rule $#: $rule is $outcome', ({ rule, context, strict, outcome }) => {
  expect(outcomeOf(rule, context, { strict })).toBe(outcome);
  const result = resolverFor(`permit permission.t.x if all:\n${indent(rule)}`, { strict }).resolve('t.x', context);
  expect(result.explain({ values: true }).policies[0].outcome).toBe(outcome);
});

test.each(readCases('decisions'))(
  'decision: $name',
  ({ policies, key, context, env, strategy, roles, field, allowed }) => {
    const resolver = resolverFor(policies, { strategy, roles });
    if (field === undefined) expect(resolver.can(key, context, env)).toBe(allowed);
    const { user, env: contextEnv, ...others } = context;
    expect(
      resolver
        .for(user, { env: env ?? contextEnv })
        .can(key, others.resource ?? others[key.split('.')[0]] ?? null, { field, with: others }),
    ).toBe(allowed);
  },
);

test.each(readCases('errors'))('error: $name', ({ policies, line }) => {
  const error = syntaxErrorOf(() => parse(policies));
  expect(error.line).toBe(line);
  expect(error.problems).toHaveLength(1);
  expect(error.hint).toBeTruthy();
});
