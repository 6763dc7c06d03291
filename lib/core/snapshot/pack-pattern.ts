import { longestSafeText } from './backtracking.js';
import { printSet } from './character-sets.js';
import { readPattern, type Choice, type Pattern } from './read-pattern.js';

/** A pattern that is safe only on shorter texts than this stays on the server. */
const SHORTEST_LIMIT = 256;

/**
 * An RE2 pattern for a browser, as `LONGEST:SOURCE`: the longest text to try it on, and a JavaScript pattern that
 * means the same under the `u` flag. Empty where there is none.
 */
export function packPattern(source: string): string {
  const read = readPattern(source);
  if (read === undefined) return '';
  const pattern: Choice = { kind: 'choice', branches: read.branches.map(withoutOptionalEnds) };
  const longest = longestSafeText(pattern);
  return longest < SHORTEST_LIMIT ? '' : `${longest}:${printBranches(pattern)}`;
}

/** A search finds `.*a.*` wherever it finds `a`, which takes far less work. */
function withoutOptionalEnds(branch: readonly Pattern[]): readonly Pattern[] {
  const isNeeded = (part: Pattern): boolean => part.kind !== 'repeat' || part.min > 0;
  return branch.slice(branch.findIndex(isNeeded), branch.findLastIndex(isNeeded) + 1);
}

function printBranches({ branches }: Choice): string {
  return branches.map((branch) => branch.map(print).join('')).join('|');
}

function print(pattern: Pattern): string {
  if (pattern.kind === 'character') return printSet(pattern.set);
  if (pattern.kind === 'assertion') return pattern.source;
  if (pattern.kind === 'choice') return `(?:${printBranches(pattern)})`;
  return `${print(pattern.body)}{${pattern.min},${pattern.max === Infinity ? '' : pattern.max}}`;
}
