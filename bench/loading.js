// The time to read policies and build a resolver, and the heap that it keeps. Needs --expose-gc.
import assert from 'node:assert/strict';
import { AbilityDSLParser, AbilityResolver } from 'nest-ability/core';
import { median, printTimes, target } from './support/measure.js';

const SIZES = [10_000, 100_000];
const ROUNDS = 5;

const policy = (index) => `permit permission.type${index % 1_000}.read if all:
  user.tenant = 'tenant-number-${index}'
  resource.ownerId = user.id
  resource.level <= ${index}
`;

function heap() {
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

function load(size) {
  const before = heap();
  // The text is made after the first reading of the heap, so that any of it that the policies hold on to counts.
  let text = Array.from({ length: size }, (_, index) => policy(index)).join('');
  const start = performance.now();
  const resolver = new AbilityResolver(new AbilityDSLParser(text).parse());
  const time = (performance.now() - start) * 1e6;
  // eslint-disable-next-line no-useless-assignment -- lets the collector have the text
  text = undefined;
  const bytes = heap() - before;
  const context = { user: { id: 1, tenant: `tenant-number-${size - 1}` }, resource: { ownerId: 1, level: 0 } };
  assert.deepEqual([resolver.can('type999.read', context), resolver.can('type998.read', context)], [true, false]);
  return { time, bytes };
}

load(SIZES[0]);
const rounds = Array.from({ length: ROUNDS }, () => SIZES.map(load));
const [small, large] = SIZES.map((size, index) => ({
  time: median(rounds.map((round) => round[index].time)),
  bytes: median(rounds.map((round) => round[index].bytes)) / size,
}));

printTimes('Loading three-rule policies from text', { '10,000 policies': small.time, '100,000 policies': large.time });
target('time per policy, 100,000 against 10,000', large.time / small.time / 10, { atMost: 1.5 });
target('heap per policy, 100,000 against 10,000', large.bytes / small.bytes, { atMost: 1.5 });
target('heap per policy among 10,000', small.bytes, { atMost: 2_000, unit: ' B' });
target('heap per policy among 100,000', large.bytes, { atMost: 2_000, unit: ' B' });
