import { describe, expect, test } from '@jest/globals';
import { ObjectId } from 'bson';
import { Decimal } from 'decimal.js';
import { AbilityResolver, AbilityUsageError, definePolicies, ref } from 'nest-ability';
import { answersOf, expectRoundTrips } from '../import/support.js';
import { parse } from '../support/policies.js';

const define = (declare: (builder: Record<string, (...call) => { because(reason) }>) => void) =>
  definePolicies(declare as never);
const permit = (conditions) => define(({ can }) => can('x', 'T', conditions));

function outcomes(conditions, resource, user = {}) {
  const denying = define(({ can, cannot }) => (can('x', 'T'), cannot('x', 'T', conditions)));
  const permitted = answersOf(permit(conditions), 't.x', { resource, user });
  const lifted = answersOf(denying, 't.x', { resource, user });
  return permitted.map((matches, mode) => (matches ? 'match' : lifted[mode] ? 'mismatch' : 'unknown'));
}

test('calls become the tree that text does', () => {
  class BlogPost {}
  const Model = Object.assign(function model() {}, { modelName: 'Hall' });
  const policies = define(({ can, cannot, forbid }) => {
    can(['read', 'update'], [BlogPost, 'comment'], { authorId: ref('user.id') });
    can('manage', Model, {});
    can('sell.online', 'all', 'price');
    cannot('update', 'BlogPost', ['slug', 'seo.*'], { published: true }).because('Published links\n stay');
    forbid('manage', 'all', { $or: [{ locked: true }, { at: { $lt: ref('env.now - 2 days') } }] });
  });
  expect(policies).toEqual(
    parse(`
      permit permission.blogPost.read, permission.blogPost.update, permission.comment.read, permission.comment.update if all:
        resource.authorId = user.id
      permit permission.hall.*
      permit permission.*.sell.online fields [price]
      # @reason Published links stay
      deny permission.blogPost.update fields [slug, seo.*] if all:
        resource.published in [true]
      forbid permission.* if any:
        resource.locked in [true]
        resource.at < env.now - 2 days`),
  );
  expectRoundTrips(policies);
});

test('a condition on the subject User is about the record, not about who acts', () => {
  const policies = define(({ can }) => can('update', 'User', { role: 'guest' }));
  const resolver = new AbilityResolver([], { roles: { admin: ['guest'] } });
  expect(resolver.for({ role: 'guest' }, { policies }).can('user.update', { role: 'admin' })).toBe(false);
  expect(resolver.for({ role: 'admin' }, { policies }).can('user.update', { role: 'guest' })).toBe(true);
});

const ID = '507f1f77bcf86cd799439011';
const user = { id: 1, ids: [1, 2], none: null };

test.each([
  [{ a: 1 }, { a: 1 }, 'match'],
  [{ a: 1 }, { a: [2, 1] }, 'match'],
  [{ a: 1 }, { a: [] }, 'mismatch'],
  [{ a: 1 }, { a: '1' }, 'unknown'],
  [{ a: 1 }, { a: null }, 'mismatch'],
  [{ a: 1 }, {}, 'mismatch', 'unknown'],
  [{ a: { $ne: 1 } }, { a: [2, 1] }, 'mismatch'],
  [{ a: { $ne: 1 } }, { a: null }, 'match'],
  [{ a: { $ne: 1 } }, {}, 'unknown'],
  [{ 'a.b': { $ne: 1 } }, { a: null }, 'unknown'],
  [{ 'a.b': 1 }, { a: [{ b: 2 }, { b: 1 }] }, 'match'],
  [{ 'a.1.b': 2 }, { a: [{ b: 2 }, { b: 1 }] }, 'mismatch'],
  [{ a: null }, { a: null }, 'match'],
  [{ a: null }, {}, 'match', 'unknown'],
  [{ a: { $ne: null } }, { a: {} }, 'match'],
  [{ a: { $in: [1, null] } }, { a: null }, 'match'],
  [{ a: { $in: [] } }, { a: 1 }, 'mismatch'],
  [{ a: { $in: [5, ref('user.id')] } }, { a: 1 }, 'match'],
  [{ a: { $nin: [5, ref('user.id')] } }, { a: 1 }, 'mismatch'],
  [{ a: { $nin: ['x', /^y/] } }, { a: 'z' }, 'match'],
  [{ a: { $in: ref('user.ids') } }, { a: [3, 2] }, 'match'],
  [{ a: ref('user.none') }, { a: null }, 'mismatch'],
  [{ a: { $ne: ref('user.none') } }, { a: 1 }, 'unknown'],
  [{ a: ref('user.id') }, { a: [1] }, 'unknown'],
  [{ a: { $all: [ref('user.id'), 2] } }, { a: [1, 2] }, 'match'],
  [{ a: { $all: ref('user.ids') } }, { a: [1] }, 'mismatch'],
  [{ a: { $gt: 1, $lte: 2 } }, { a: 2 }, 'match'],
  [{ a: { $lt: 1 } }, { a: null }, 'mismatch'],
  [{ a: { $not: { $gt: 1, $lt: 5 } } }, { a: 7 }, 'match'],
  [{ a: { $gte: new Date(5) } }, { a: new Date(5) }, 'match'],
  [{ a: new ObjectId(ID) }, { a: [new ObjectId(ID)] }, 'match'],
  [{ a: 7n, b: { $lt: new Decimal('1.5') } }, { a: 7n, b: 1.25 }, 'match'],
  [{ a: { $size: 2 } }, { a: [1, 2] }, 'match'],
  [{ a: { $exists: false } }, {}, 'match'],
  [{ a: { $exists: true } }, { a: null }, 'match'],
  [{ a: { $options: 'i', $regex: '^AB' } }, { a: 'abc' }, 'match'],
  [{ a: { $not: /^a/ } }, { a: 'abc' }, 'mismatch'],
  [
    { a: { $elemMatch: { b: 1, c: 2 } } },
    {
      a: [
        { b: 1, c: 1 },
        { b: 2, c: 2 },
      ],
    },
    'mismatch',
  ],
  [{ a: { $elemMatch: { $not: { $gt: 1 } } } }, { a: [5, 1] }, 'match'],
  [{ a: { $elemMatch: { b: { $elemMatch: { $eq: ref('user.id') } } } } }, { a: [{ b: [1] }] }, 'match'],
  [{ $nor: [{ a: 1 }, { b: 1 }] }, { a: 2, b: 1 }, 'mismatch'],
  [{ $not: { a: 1, b: 1 } }, { a: 2, b: 1 }, 'match'],
  [{ $and: [{ a: 1 }, { $or: [{ b: 1 }, { b: 2 }] }] }, { a: 1, b: 2 }, 'match'],
] as unknown[][])('%#: %p on %p', (...[conditions, record, lenient, strict = lenient]) => {
  expect(outcomes(conditions, record, user)).toEqual([lenient, strict]);
  expectRoundTrips(permit(conditions));
});

describe('mistakes throw', () => {
  const cyclic = { $and: [] };
  cyclic.$and.push(cyclic);
  const nested = (levels) => (levels === 0 ? { a: 1 } : { b: 1, $or: [nested(levels - 1), { a: 2 }] });

  test.each([
    [{ ownerId: undefined }, 'can("x", "T"): `ownerId` is undefined'],
    [{ a: { $ne: undefined } }, '`$ne` is undefined'],
    [{ a: { $in: [1, undefined] } }, 'holds undefined'],
    [{ a: { $in: new Array(1) } }, 'A value is'],
    [{ a: { $regex: 'a', $options: undefined } }, '`$options` is undefined'],
    [undefined, 'not undefined'],
    [null, 'not null'],
    [new Map([['a', 1]]), 'an instance of a class'],
    [Promise.resolve({ a: 1 }), 'an instance of a class'],
    [() => true, 'not a function'],
    [{ [Symbol('or')]: [] }, 'symbol'],
    [{ a: { $gte_: 1 } }, 'Did you mean `$gte`?'],
    [{ $where: 'true' }, '`$where` is not an operator'],
    [{ author: { id: 1 } }, 'as a path'],
    [{ a: JSON.parse(JSON.stringify(ref('user.id'))) }, 'empty condition'],
    [{ a: { $options: 'i' } }, 'needs a `$regex`'],
    [{ a: { $elemMatch: {} } }, 'empty condition'],
    [{ $or: [] }, 'is empty'],
    [{ $or: [{}] }, 'empty condition'],
    [{ a: [1] }, 'cannot be compared with a list'],
    [{ a: NaN }, 'exactly'],
    [{ a: 2n ** 60n }, 'exactly'],
    [{ a: new Date(NaN) }, 'invalid'],
    [{ a: 'a\rb' }, 'carriage return'],
    [{ a: { $gt: 'abc' } }, 'orders only'],
    [{ a: { $exists: 1 } }, 'true or false'],
    [{ a: /(?=a)/ }, 'RE2'],
    [{ constructor: 1 }, 'not allowed'],
    [JSON.parse('{ "__proto__": 1 }'), 'not allowed'],
    [{ 'a..b': 1 }, 'not a path'],
    [cyclic, '32 levels'],
    [nested(17), '32 levels'],
  ])('in conditions %#', (conditions, message) => {
    expect(() => permit(conditions)).toThrow(AbilityUsageError);
    expect(() => permit(conditions)).toThrow(message);
  });

  test.each([
    [[undefined, 'T'], 'An action is'],
    [['*', 'T'], 'cannot end a key'],
    [['read:own', 'T'], 'cannot end a key'],
    [['x'], 'A subject is'],
    [['x', '*'], 'cannot start a key'],
    [['x', 'blog.Post'], 'cannot start a key'],
    [['x', 'Permission'], 'drops the prefix'],
    [[[], 'T'], 'actions is empty'],
    [['x', 'T', []], 'fields is empty'],
    [['x', 'T', 'a', undefined], 'not undefined'],
    [['x', 'T', { a: 1 }, ['a']], 'Conditions come last'],
    [['x', 'T', 'a', {}, {}], 'too many'],
  ])('in the call %j', (call, message) => {
    expect(() => define(({ cannot }) => cannot(...call))).toThrow(message);
  });

  test.each(['', 'user.', 'user.id or 1', 'user.__proto__', '$item.id', undefined])('in ref(%j)', (path) => {
    expect(() => ref(path)).toThrow(AbilityUsageError);
  });

  test('in a reason', () => {
    expect(() => define(({ can }) => can('x', 'T').because('Why'))).toThrow('belongs on `cannot`');
    expect(() => define(({ cannot }) => cannot('x', 'T').because(undefined))).toThrow('is text');
  });

  test('when a declaration would come too late', async () => {
    const late = async ({ can, cannot }) => {
      can('manage', 'all');
      await null;
      cannot('delete', 'T');
    };
    expect(() => definePolicies(late)).toThrow('synchronous');
    let kept;
    define((builder) => void (kept = builder));
    expect(() => kept.cannot('x', 'T')).toThrow('has returned');
  });
});
