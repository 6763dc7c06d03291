import { afterEach, expect, jest, test } from '@jest/globals';
import fc from 'fast-check';
import { AbilityResolver, AbilityUsageError, policiesFromJSON } from 'nest-ability/core';
import { LOCAL_CLOCK, LocalClock } from '../../lib/core/evaluate/local-clock.js';
import * as any from '../support/arbitraries.js';
import { inBrowser } from './trip.js';

afterEach(() => void jest.restoreAllMocks());

const asJSON = (value) => JSON.parse(JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? `${part}` : part)));
const sometimes = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const time = fc.constantFrom(-86_400_000, -1, 0, 1, 43_200_000, 86_400_000).map((offset) => any.NOW + offset);
const zone = fc.constantFrom('UTC', 'Asia/Tokyo').map((name) => new LocalClock(name));

const check = fc.record({
  key: any.key,
  record: fc.oneof({ weight: 9, arbitrary: any.record.map(asJSON) }, fc.constantFrom(undefined, null)),
  options: fc.oneof(
    { weight: 3, arbitrary: fc.constant(undefined) },
    fc.record({ field: any.field }),
    fc.record({ with: fc.record({ doc: any.record.map(asJSON) }) }),
  ),
  now: time,
});

const person = fc.record({
  settings: any.resolverOptions,
  user: fc.option(any.record, { freq: 10 }),
  env: fc.oneof(
    any.env,
    sometimes(any.record),
    fc.tuple(any.record, zone).map(([env, clock]) => ({ ...env, [LOCAL_CLOCK]: clock })),
  ),
  packedAt: time,
  checks: fc.array(check, { minLength: 6, maxLength: 6 }),
});

function answer(ability, { key, record, options }) {
  try {
    return { allowed: ability.can(key, record, options), reason: ability.resolve(key, record, options).reason };
  } catch (error) {
    if (error instanceof AbilityUsageError) return { allowed: false, error: error.message };
    throw error;
  }
}

/** Both answers to each check, which is made at another time than the packing. */
function answers(shared, own, { settings, user, env, packedAt, checks }) {
  const read = (policies) => policiesFromJSON({ version: 1, policies });
  const clock = jest.spyOn(Date, 'now').mockReturnValue(packedAt);
  const server = new AbilityResolver(read(shared), settings).for(user, { env, policies: own && read(own) });
  const browser = inBrowser(server);
  return checks.map((asked) => {
    clock.mockReturnValue(asked.now);
    return { server: answer(server, asked), browser: answer(browser, asked) };
  });
}

function expectAgreement(shared, own, runs) {
  const seen = { allowed: 0, denied: 0 };
  fc.assert(
    fc.property(shared, own, person, (...input) => {
      for (const { server, browser } of answers(...input)) {
        expect(browser).toEqual(server);
        seen[server.allowed ? 'allowed' : 'denied']++;
      }
    }),
    any.seeded(runs),
  );
  expect(Math.min(seen.allowed, seen.denied)).toBeGreaterThan(runs / 2);
}

const somePolicies = any.policiesJSON.map(({ policies }) => policies);
const keys = ['permission.*'];
/** The condition alone decides, so that no other policy can hide a difference. */
const decidedBy = (condition) =>
  fc
    .tuple(condition, fc.boolean())
    .map(([when, permits]) =>
      [{ effect: 'permit', keys, ...(permits && { when }) }].concat(permits ? [] : [{ effect: 'deny', keys, when }]),
    );
const joinedWith = (rule) =>
  fc
    .tuple(fc.constantFrom('all', 'any', 'none'), rule, any.conditionJSON(1))
    .map(([kind, ...lines]) => ({ [kind]: lines }));

test('a snapshot gives the answers, reasons and errors of the server', () => {
  expectAgreement(somePolicies, sometimes(somePolicies), 600);
});

test('each condition comes to the same in a snapshot', () => {
  expectAgreement(decidedBy(any.conditionJSON(2)), fc.constant(undefined), 1500);
});

test('so does each rule on the time of day', () => {
  const rule = fc.record({
    path: fc.constantFrom('env.time.hour', 'env.time.weekday', 'env.time.minute', 'env.time', 'env.now.id'),
    operator: fc.constantFrom('=', '!=', '<', '>='),
    ref: fc.constantFrom('user.id', 'doc.id', 'env.id'),
  });
  expectAgreement(decidedBy(joinedWith(rule)), fc.constant(undefined), 300);
});

test('with patterns that a browser cannot run, a snapshot allows less and never more', () => {
  const rule = fc.record({
    path: fc.constantFrom('doc.name', 'resource.owner.name', 'user.name'),
    operator: fc.constantFrom('matches', 'not matches'),
    value: fc.constantFrom('^\\pL$', '(?m)^a', '^(a+)+$'),
  });
  let fewer = 0;
  fc.assert(
    fc.property(decidedBy(joinedWith(rule)), sometimes(somePolicies), person, (...input) => {
      for (const { server, browser } of answers(...input)) {
        if (browser.allowed) expect(server.allowed).toBe(true);
        else if (server.allowed) fewer++;
      }
    }),
    any.seeded(400),
  );
  expect(fewer).toBeGreaterThan(20);
});
