import type { Verdict } from '../evaluate/verdict.js';
import type { Path, Policy, Quantifier, Rule } from '../tree/policy.js';
import type { Formula } from './formula.js';

/** What is left of the policies once all but the record is fixed. It has no negation and no third outcome. */
export type Residue = Formula<OpenRule | OpenSearch>;

/** One side of a rule: a value that is known, or a path into the record. */
export type Operand = { readonly kind: 'fixed'; readonly value: unknown } | OpenPath;

export interface OpenPath {
  readonly kind: 'open';
  readonly path: Path;
  /** What the first name stands for: 0 is the record, and n the element of the nth search around it. */
  readonly depth: number;
}

/** A rule that reads the record. It is true where its verdict is one that it accepts. */
export interface OpenRule {
  readonly kind: 'rule';
  readonly policy: Policy;
  readonly node: Rule;
  readonly left: Operand;
  /** A fixed value has the rule's duration added already. */
  readonly right: Operand;
  readonly accepts: (verdict: Verdict) => boolean;
  /** Whether other users' filters hold this very object, so that its translation is worth keeping. */
  readonly isShared?: boolean;
}

/** A search of one of the record's lists. It is true where finding an element is what is `wanted`. */
export interface OpenSearch {
  readonly kind: 'search';
  readonly policy: Policy;
  readonly node: Quantifier;
  readonly list: OpenPath;
  readonly sought: Residue;
  readonly wanted: boolean;
  /** Decides where there is no list. */
  readonly accepts: (verdict: Verdict) => boolean;
  readonly isShared?: boolean;
}
