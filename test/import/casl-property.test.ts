import { buildMongoQueryMatcher, createMongoAbility, subject } from '@casl/ability';
import { packRules } from '@casl/ability/extra';
import { expect, test } from '@jest/globals';
import { $and, $nor, $not, $or, and, nor, not, or } from '@ucast/mongo2js';
import fc from 'fast-check';
import { AbilityResolver } from 'nest-ability/core';
import { fromCasl } from 'nest-ability/import';
import { expectRoundTrips } from './support.js';

const RUNS = { seed: 5, numRuns: Number(process.env.RUNS ?? 400) };
const conditionsMatcher = buildMongoQueryMatcher({ $and, $nor, $not, $or }, { and, nor, not, or });

const number = fc.integer({ min: -1, max: 2 });
const text = fc.constantFrom('a', 'b', 'ab', 'A', '');
const date = number.map((day) => new Date(Date.UTC(2030, 0, day)));
const pattern = fc.constantFrom(/^a/, /b$/, /^a$/i, /^.$/, /^[^b]*$/);
const few = (item, minLength = 0) => fc.array(item, { minLength, maxLength: 3 });
const orNull = (value) => fc.oneof({ weight: 4, arbitrary: value }, fc.constant(null));
const keyed = (names, value) => fc.tuple(fc.constantFrom(...names), value).map(([name, v]) => ({ [name]: v }));
const merged = (part) => fc.array(part, { minLength: 1, maxLength: 2 }).map((parts) => Object.assign({}, ...parts));
const objectOf = (shape, complete = false) =>
  fc.record(shape, { noNullPrototype: true, requiredKeys: complete ? undefined : [] });

const equalities = (value) => [keyed(['$eq', '$ne'], orNull(value)), keyed(['$in', '$nin'], few(orNull(value)))];
const exists = keyed(['$exists'], fc.boolean());
const order = (value) => keyed(['$lt', '$lte', '$gt', '$gte'], value);
const size = keyed(['$size'], fc.nat(2));
const testOf = (value, ...others) => {
  const operators = merged(fc.oneof(...equalities(value), exists, ...others));
  return fc.oneof(orNull(value), operators, operators, keyed(['$not'], operators));
};
const ordered = (value) => testOf(value, order(value), order(value));
const textual = testOf(text, keyed(['$regex', '$ne'], pattern), keyed(['$in', '$nin'], fc.tuple(pattern, text)));
const listOf = (value, element) => testOf(value, size, keyed(['$all'], few(value, 1)), keyed(['$elemMatch'], element));
const tags = listOf(text, fc.oneof(keyed(['$eq', '$ne'], text), keyed(['$regex'], pattern)));
const part = merged(fc.oneof(keyed(['n'], ordered(number)), keyed(['s'], textual), keyed(['tags'], tags)));

const queryOf = (attribute) =>
  fc.letrec((tie) => ({
    query: fc.oneof(
      { maxDepth: 2 },
      merged(attribute),
      attribute,
      keyed(['$and', '$or', '$nor'], few(tie('query'), 1)),
    ),
  })).query;

const typedQuery = queryOf(
  fc.oneof(
    part,
    keyed(['n', 'one.n', 'many.n', 'many.0.n', 'one.one.n', 'many.one.n', 'one.many.n', 'ns.1'], ordered(number)),
    keyed(['s', 'one.s', 'many.s'], textual),
    keyed(['at'], ordered(date)),
    keyed(['ns'], listOf(number, order(number))),
    keyed(['one.tags'], tags),
    keyed(['many.tags'], testOf(text, size)),
    keyed(['many', 'one.many'], fc.oneof(keyed(['$elemMatch'], part), size, exists)),
    keyed(['one'], fc.constantFrom(null, { $ne: null })),
  ),
);
const anyPath = ['n', 's', 'tags', 'one', 'many', 'one.n', 'many.n', 'many.tags', 'one.many.s', 'many.0', 'one.n.0'];
const anyQuery = queryOf(
  keyed([...anyPath, 'many.one.n'], fc.oneof(ordered(number), textual, tags, keyed(['$elemMatch'], part))),
);

function typedRecord(complete) {
  const flat = { n: orNull(number), s: orNull(text), tags: orNull(few(orNull(text))) };
  const leaf = objectOf(flat, complete);
  const inner = objectOf({ ...flat, one: orNull(leaf), many: orNull(few(leaf)) }, complete);
  const top = { at: orNull(date), ns: complete ? fc.tuple(number, number) : few(number) };
  return objectOf({ ...flat, ...top, one: orNull(inner), many: orNull(few(inner, Number(complete))) }, complete);
}

const { object: anyRecord } = fc.letrec((tie) => {
  const scalar = fc.oneof(number, text, fc.constantFrom(null, true, '1', NaN, '😀', '\r'));
  const single = fc.oneof({ maxDepth: 3 }, scalar, tie('object'));
  const value = fc.oneof(single, few(single));
  return { object: objectOf({ n: scalar, s: scalar, tags: fc.oneof(scalar, few(scalar)), one: value, many: value }) };
});

const rulesOf = (query) =>
  fc
    .tuple(
      fc.boolean(),
      few(
        fc.record({
          action: fc.constantFrom('read', 'read', 'manage', ['read', 'update'], 'update'),
          subject: fc.constantFrom('User', 'User', 'all', ['Post', 'User'], 'Post'),
          inverted: fc.boolean(),
          conditions: query,
          fields: fc.constantFrom(undefined, undefined, undefined, 'n', ['n', 's'], 'one.*'),
        }),
        1,
      ),
    )
    .map(([open, rules]) => (open ? [{ action: 'manage', subject: 'all' }, ...rules] : rules));

function compare(query, record, judge) {
  const seen = { true: 0, false: 0 };
  const field = fc.constantFrom(undefined, 'n', 's', 'one.n');
  const check = (rules, records, field, packed) => {
    const casl = createMongoAbility(rules, { conditionsMatcher });
    const policies = fromCasl(packed ? packRules(rules) : rules, { logicalOperators: true });
    const abilities = [false, true].map((strict) => new AbilityResolver(policies, { strict }).for({ n: 1, s: 'a' }));
    for (const record of records) {
      let source;
      try {
        source = casl.can('read', subject('User', record), field);
      } catch (error) {
        // CASL cannot read into a null element of a list.
        if (!/Cannot read properties|Unable to get field/.test(error.message)) throw error;
        continue;
      }
      seen[source]++;
      judge(source, ...abilities.map((ability) => ability.can('user.read', record, { field })));
    }
  };
  const records = fc.array(record, { minLength: 6, maxLength: 6 });
  fc.assert(fc.property(rulesOf(query), records, field, fc.boolean(), check), RUNS);
  expect(Math.min(seen.true, seen.false)).toBeGreaterThan(RUNS.numRuns);
}

test('with values of the right type, null or missing, an import decides as CASL does', () => {
  compare(typedQuery, typedRecord(false), (source, lenient, strict) => {
    expect(lenient).toBe(source);
    expect(strict && !source).toBe(false);
  });
});

test('so it does in strict mode, where nothing nested is missing', () => {
  const record = fc
    .tuple(typedRecord(true), fc.subarray(['n', 's', 'tags', 'at', 'one', 'many']))
    .map(([all, gone]) => {
      return Object.fromEntries(Object.entries(all).filter(([name]) => !gone.includes(name)));
    });
  // Objects at the deepest level have no `one` or `many`, and no query reads that far.
  compare(typedQuery, record, (source, lenient, strict) => expect([lenient, strict]).toEqual([source, source]));
});

test('with values of any type, an import allows nothing that CASL denies', () => {
  compare(anyQuery, anyRecord, (source, lenient, strict) => expect((lenient || strict) && !source).toBe(false));
});

test('an import prints and is stored as policies that read back the same', () => {
  const rules = rulesOf(fc.oneof(typedQuery, anyQuery));
  fc.assert(
    fc.property(rules, (given) => expectRoundTrips(fromCasl(given, { logicalOperators: true }))),
    { ...RUNS, numRuns: 60 },
  );
});
