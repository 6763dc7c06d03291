import assert from 'node:assert/strict';
import { race } from './measure.js';

/**
 * Times contenders that each give one answer per request, after asserting that they give the same ones.
 * A contender fills an array in a loop of its own, so that none is slowed by sharing a call site.
 */
export async function contest(contenders, count, options) {
  const answers = new Uint8Array(count);
  let expected;
  for (const [name, run] of Object.entries(contenders)) {
    run(answers.fill(2));
    expected ??= answers.slice();
    assert.deepEqual(answers, expected, `${name} gives other answers`);
  }
  assert.deepEqual(new Set(expected), new Set([0, 1]), 'The workload must both allow and deny');
  const runs = Object.entries(contenders).map(([name, run]) => [name, () => run(answers)]);
  return race(Object.fromEntries(runs), { operations: count, ...options });
}
