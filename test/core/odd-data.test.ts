import { afterEach, expect, jest, test } from '@jest/globals';
import { AbilityUsageError, policiesFromJSON, policiesToJSON, printPolicies } from 'nest-ability/core';
import { outcomeOf, parse, resolverFor } from '../support/policies.js';

function polluted(name, value, run) {
  Object.prototype[name] = value;
  try {
    return run();
  } finally {
    delete Object.prototype[name];
  }
}

afterEach(() => jest.restoreAllMocks());

test.each([
  ['admin', true, 'user.admin is true', { user: {} }],
  ['user', { admin: true }, 'user.admin is true', {}],
  ['env', { open: true }, 'env.open is true', {}],
  ['resource', { open: true }, 't.open is true', {}],
  ['t', { open: true }, 't.open is true', {}],
  ['t', { open: true }, 'resource.open is true', {}],
  ['0', 'a', "user.tags[0] = 'a'", { user: { tags: [] } }],
  ['id', 1, 'user.teams.id contains 1', { user: { teams: [{}] } }],
])('a polluted Object.prototype.%s is missing', (name, value, rule, context) => {
  const resolver = resolverFor(`permit permission.t.x if all:\n  ${rule}`);
  expect(polluted(name, value, () => resolver.can('t.x', context))).toBe(false);
});

test.each(['name', 'reason', 'when', 'fields', 'except', 'all', 'ref', 'negated', 'path', 'element'])(
  'a polluted Object.prototype.%s changes no policy that is read or written',
  (name) => {
    const text = 'deny permission.a\n\npermit permission.a if all:\n  any of:\n    a = 1\n';
    const roundTrip = () => printPolicies(policiesFromJSON(policiesToJSON(parse(text))));
    expect(polluted(name, ['x'], roundTrip)).toBe(text);
  },
);

test('built-in members are missing, and getters of a class count', () => {
  class Entity {
    get admin() {
      return true;
    }
  }
  expect(outcomeOf('user.toString is defined', { user: {} })).toBe('mismatch');
  expect(outcomeOf('user.admin is true', { user: new Entity() })).toBe('match');
  expect(outcomeOf('user.a = 1', { user: Object.assign(Object.create(null), { a: 1 }) })).toBe('match');
});

test.each(['permit', 'deny', 'forbid'])("a getter's exception in a %s reaches the caller", (effect) => {
  const user = {
    get id() {
      throw new Error('not loaded');
    },
  };
  const resolver = resolverFor(`${effect} permission.a if all:\n  user.id = 1`);
  for (const method of ['can', 'resolve', 'enforce']) {
    expect(() => resolver[method]('a', { user })).toThrow('not loaded');
    expect(() => resolver.for(user)[method]('a')).toThrow('not loaded');
  }
});

test.each([null, undefined, 'a', Promise.resolve({})])('the context %p is a usage error', (context) => {
  expect(() => resolverFor('permit permission.a').can('a', context)).toThrow(AbilityUsageError);
});

test('the clock is read once per check', () => {
  let time = 0;
  jest.spyOn(Date, 'now').mockImplementation(() => ++time);
  expect(outcomeOf('env.now = env.now\nenv.now < env.now + 1 ms', {})).toBe('match');
});

test.each([
  ['every x in t.list:\n  x = 1', { list: null }, 'unknown'],
  ['none of:\n  some x in t.list:\n    x = 1', { list: null }, 'unknown'],
  ['some x in t.list:\n  x = 1', { list: null }, 'mismatch'],
  ['some x in t.list:\n  x.id = 1', { list: [null] }, 'unknown'],
  ['some x in t.list:\n  x is null', { list: [null] }, 'match'],
  ['t.owner.id = 1', { owner: 1 }, 'unknown'],
  ['t.owner.id is null', { owner: 1 }, 'unknown'],
  ['t.owner.id is defined', { owner: 1 }, 'mismatch'],
  ['t.id = 1', { id: { toFixed: 'x', toString: '1' } }, 'unknown'],
])('%j on %j is %s', (rule, t, outcome) => {
  expect(outcomeOf(rule, { t })).toBe(outcome);
});
