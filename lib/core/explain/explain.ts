import type { Plan } from '../decide/plan.js';
import { allows, type Entry } from '../decide/strategy.js';
import type { Scope } from '../evaluate/paths.js';
import { Tracer, type ExplanationNode } from './tracer.js';

export interface ExplainOptions {
  /** Include the compared values. They may be personal data. */
  readonly values?: boolean;
  /** Show at most this many policies: the winner, and those next in winning order. */
  readonly limit?: number;
}

export interface ExplanationJSON {
  readonly key: string;
  readonly allowed: boolean;
  /** The policies that count for the check, in order of declaration. */
  readonly policies: readonly ExplanationNode[];
  /** How many more `limit` left out. */
  readonly omitted: number;
}

/** What each policy of one check came to, and why. */
export interface Explanation extends ExplanationJSON {
  toJSON(): ExplanationJSON;
  /** An indented tree, one line for each policy, block and rule. */
  toString(): string;
}

const SIGNS = { match: '✓', mismatch: '✗', unknown: '?' };

export function explain(plan: Plan, scope: Scope, winner: Entry | undefined, options: ExplainOptions): Explanation {
  const { entries } = plan;
  // An index hands back its own copy of the winning entry.
  const others = entries.filter(({ position }) => position !== winner?.position);
  const shown = (winner === undefined ? others : [winner, ...others]).slice(0, options.limit);
  const tracer = new Tracer(plan.engine, scope, options.values === true);
  const json: ExplanationJSON = {
    key: plan.key,
    allowed: allows(winner),
    policies: shown
      .sort((a, b) => a.position - b.position)
      .map((entry) => tracer.policy(entry.policy, entry === winner)),
    omitted: entries.length - shown.length,
  };
  return { ...json, toJSON: () => json, toString: () => printExplanation(json) };
}

function printExplanation({ key, policies, omitted }: ExplanationJSON): string {
  const lines = policies.flatMap((policy) => printNode(policy, ''));
  if (omitted > 0) lines.push(`… and ${omitted} more`);
  if (lines.length === 0) lines.push(`✗ no policy covers «${key}»`);
  // A name or a value must not be able to forge a line of a log.
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return lines.map((line) => line.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, escape)).join('\n');
}

function printNode({ type, name, outcome, cause, values, children }: ExplanationNode, indent: string): string[] {
  const compared = Object.entries(values ?? {}).map(([path, value]) => `${path}: ${value}`);
  const notes = (cause === undefined ? '' : `: ${cause}`) + (compared.length > 0 ? ` (${compared.join(', ')})` : '');
  const line = `${indent}${SIGNS[outcome]} ${type} «${name}» is ${outcome}${notes}`;
  return [line, ...children.flatMap((child) => printNode(child, `${indent}  `))];
}
