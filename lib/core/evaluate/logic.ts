import type { Group, Quantifier } from '../tree/policy.js';

/** How a block joins its lines once a negation from above has been pushed into it. */
export interface Junction {
  /** Whether every line must hold, or one is enough. */
  readonly needsAll: boolean;
  /** Whether each line stands for its negative. */
  readonly negative: boolean;
}

const ALL: Junction = { needsAll: true, negative: false };
const ANY: Junction = { needsAll: false, negative: false };
const ALL_NEGATIVES: Junction = { needsAll: true, negative: true };
const ANY_NEGATIVE: Junction = { needsAll: false, negative: true };

export function junctionOf({ kind }: Group | Quantifier, negative: boolean): Junction {
  if (kind === 'any') return negative ? ALL_NEGATIVES : ANY;
  if (kind === 'none') return negative ? ANY : ALL_NEGATIVES;
  return negative ? ANY_NEGATIVE : ALL;
}

/** Whether the block's lines must hold for every element, or one element is enough. */
export function needsEveryElement({ kind }: Quantifier, negative: boolean): boolean {
  return (kind === 'every') !== negative;
}
