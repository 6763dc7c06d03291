import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { AbilityError, AbilityResolver, AbilityUsageError } from 'nest-ability/core';
import * as any from '../support/arbitraries.js';
import { outcomeOf, parse, resolverFor } from '../support/policies.js';

const STRATEGIES = ['last-match', 'first-match', 'deny-overrides', 'permit-overrides'];
const always = (effects) => effects.map((effect) => `${effect} permission.a`).join('\n');

describe('strategies', () => {
  test.each([
    [[], [false, false, false, false]],
    [['deny'], [false, false, false, false]],
    [['permit'], [true, true, true, true]],
    [
      ['permit', 'deny'],
      [false, true, false, true],
    ],
    [
      ['deny', 'permit'],
      [true, false, false, true],
    ],
    [
      ['permit', 'forbid', 'permit'],
      [false, false, false, false],
    ],
  ])('%j', (effects, answers) => {
    expect(STRATEGIES.map((strategy) => resolverFor(always(effects), { strategy }).can('a', {}))).toEqual(answers);
  });

  test.each([
    ['deny', 'permit', [true, true, false, true]],
    ['permit', 'deny', [false, false, false, true]],
    ['forbid', 'permit', [false, false, false, false]],
    ['permit', 'forbid', [false, false, false, false]],
  ])("a shared %s and the user's own %s", (shared, own, answers) => {
    const can = (strategy) =>
      resolverFor(always([shared]), { strategy })
        .for({}, { policies: parse(always([own])) })
        .can('a');
    expect(STRATEGIES.map(can)).toEqual(answers);
  });

  test("one user's own policies reach nobody else", () => {
    const resolver = resolverFor('');
    expect(resolver.for({}, { policies: parse('permit permission.a') }).can('a')).toBe(true);
    expect([resolver.for({}).can('a'), resolver.can('a', {})]).toEqual([false, false]);
  });

  test('the answer is what the strategy makes of the outcomes in the explanation', () => {
    fc.assert(
      fc.property(any.policies, any.resolverOptions, any.key, any.context, (policies, options, key, context) => {
        const resolver = new AbilityResolver(policies, options);
        const result = resolver.resolve(key, context);
        const effects = result
          .explain()
          .policies.filter(
            ({ effect, outcome }) => outcome === 'match' || (outcome === 'unknown' && effect !== 'permit'),
          )
          .map(({ effect }) => effect);
        const picksPermit = {
          'last-match': effects.at(-1) === 'permit',
          'first-match': effects[0] === 'permit',
          'deny-overrides': effects.includes('permit') && !effects.includes('deny'),
          'permit-overrides': effects.includes('permit'),
        }[options.strategy];
        const allowed = picksPermit && !effects.includes('forbid');
        expect([result.isAllowed(), !result.isDenied(), resolver.can(key, context)]).toEqual([
          allowed,
          allowed,
          allowed,
        ]);
      }),
      any.seeded(1_000),
    );
  });

  test('own policies act as if declared on the winning side', () => {
    const inputs = [
      any.policies,
      any.policies,
      any.resolverOptions,
      any.context,
      fc.option(any.field, { nil: undefined }),
    ];
    fc.assert(
      fc.property(...inputs, (shared, own, options, { user, env, doc = null }, field) => {
        const joined = options.strategy === 'first-match' ? [...own, ...shared] : [...shared, ...own];
        const winner = (policies, extra) =>
          new AbilityResolver(policies, options).for(user, { env, ...extra }).resolve('doc.read', doc, { field })
            .policy;
        expect(winner(shared, { policies: own })).toBe(winner(joined, {}));
      }),
      any.seeded(),
    );
  });
});

describe('keys', () => {
  test.each([
    ['a.b', ['a.b', 'permission.a.b'], ['a', 'a.b.c', 'A.b']],
    ['a.*', ['a.b', 'a.b.c'], ['a', 'ab.c']],
    ['*.b', ['a.b'], ['b', 'a.a.b', 'a.b.c']],
    ['* except permission.a.*, permission.c', ['a', 'b.a', 'toString'], ['a.b', 'c']],
  ])('permission.%s', (pattern, covered, others) => {
    const resolver = resolverFor(`permit permission.${pattern}`);
    expect([...covered, ...others].filter((key) => resolver.can(key, {}))).toEqual(covered);
  });

  test.each(['', '*', 'a.*', 'a..b', 'a.', 'a b', 'permission.', undefined, 7])('checking %j throws', (key) => {
    expect(() => resolverFor('permit permission.*').can(key, {})).toThrow(AbilityUsageError);
  });
});

describe('roles', () => {
  test.each([
    ["user.role = 'seller'", 'match'],
    ["user.role != 'seller'", 'mismatch'],
    ["user.role in ['seller']", 'match'],
    ["user.roles not in ['seller']", 'mismatch'],
    ["user.roles contains 'seller'", 'match'],
    ["user.roles contains all ['seller', 'manager']", 'match'],
    ["user.roles not contains all ['seller', 'admin']", 'match'],
    ["none of:\n  user.role = 'seller'", 'mismatch'],
    ["user.role = 'admin'", 'mismatch'],
    ["user.role starts with 'seller'", 'mismatch'],
    ['user.role = doc.role', 'mismatch'],
  ])('for a manager, %j is a %s', (rule, outcome) => {
    const context = { user: { role: 'manager', roles: ['manager'] }, doc: { role: 'seller' } };
    expect(outcomeOf(rule, context, { roles: any.ROLES })).toBe(outcome);
  });

  test('inheritance is transitive, and only for the user', () => {
    const context = { user: { role: 'admin' }, doc: { role: 'admin' } };
    const outcomes = ['user', 'doc'].map((name) => outcomeOf(`${name}.role = 'seller'`, context, { roles: any.ROLES }));
    expect(outcomes).toEqual(['match', 'mismatch']);
  });

  test('a cycle is an error that names it, and a diamond is none', () => {
    expect(() => resolverFor('', { roles: { a: ['b'], b: ['c'], c: ['a'] } })).toThrow('a → b → c → a');
    expect(() => resolverFor('', { roles: { a: ['a'] } })).toThrow('a → a');
    const roles = { a: ['b', 'c'], b: ['d'], c: ['d'] };
    expect(outcomeOf("user.role = 'd'", { user: { role: 'a' } }, { roles })).toBe('match');
  });
});

test.each([
  [{ stratgy: 'first-match' }, '`strategy`?'],
  [{ strategy: 'deny-override' }, '`deny-overrides`?'],
  [{ strict: 'false' }, 'true or false'],
  [{ roles: { a: 'b' } }, '`roles` lists'],
])('the options %j are refused', (options, words) => {
  expect(() => resolverFor('', options)).toThrow(words);
});

test("enforce throws the deny's reason, and serialises no policy or data", () => {
  const resolver = resolverFor('permit permission.*\n@name Secret\n@reason Closed\ndeny permission.a');
  expect(resolver.enforce('b', {})).toBeUndefined();
  expect(() => resolver.for(null).enforce('a', null, { message: 'Later' })).toThrow('Later');
  expect.assertions(6);
  try {
    resolver.enforce('a', { user: { name: 'Secret' } });
  } catch (error) {
    expect(error).toBeInstanceOf(AbilityError);
    expect(error).toMatchObject({ message: 'Closed', reason: 'Closed' });
    expect(error.result.policy.name).toBe('Secret');
    expect(JSON.stringify([error, error.result])).not.toContain('Secret');
  }
});
