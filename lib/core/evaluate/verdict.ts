/** What a rule or a block comes to. */
export type Outcome = 'match' | 'mismatch' | 'unknown';

// A verdict gives the outcomes of a test and of its negative, which are not always opposites.

/** The test matches, and its negative does not. */
export const YES = 0;
/** The test does not match, and its negative does. */
export const NO = 1;
/** There was nothing to test: the test does not match, and its negative is unknown. */
export const ABSENT = 2;
/** Both are unknown. */
export const DOUBT = 3;

export type Verdict = typeof YES | typeof NO | typeof ABSENT | typeof DOUBT;

export function verdictOf(answer: boolean | undefined): Verdict {
  return answer === undefined ? DOUBT : answer ? YES : NO;
}

export function outcomeOf(verdict: Verdict, negative: boolean): Outcome {
  if (verdict === DOUBT || (verdict === ABSENT && negative)) return 'unknown';
  return (verdict === YES) !== negative ? 'match' : 'mismatch';
}

/** Whether the outcome is enough: a permit needs a match, while for a deny unknown will do. */
export function suffices(outcome: Outcome, unknownWillDo: boolean): boolean {
  return outcome === 'match' || (unknownWillDo && outcome === 'unknown');
}
