import { intersects, union, type CharacterSet } from './character-sets.js';
import type { Choice, Pattern } from './read-pattern.js';

/** How many steps a browser may spend on one test. */
const STEPS = 50_000_000;
/** A repeat of more than this counts as having no end. */
const SHORT_REPEAT = 16;

/**
 * The longest text on which a backtracking engine stays within `STEPS`. A fork that the next character settles is
 * free. Any other multiplies the work by its number of ways, and inside a loop makes it exponential.
 */
export function longestSafeText(pattern: Choice): number {
  const work = new Work();
  work.add(pattern, [], false);
  const anchored = pattern.branches.every(([first]) => first?.kind === 'assertion' && first.source === '^');
  const degree = Math.max(1, Number(!anchored) + work.endlessForks + Number(work.hasEndlessRepeat));
  return Math.floor((STEPS / work.ways) ** (1 / degree));
}

class Work {
  ways = 1;
  endlessForks = 0;
  hasEndlessRepeat = false;

  /** `next` holds the characters that can follow the pattern. */
  add(pattern: Pattern, next: CharacterSet, inLoop: boolean): void {
    if (pattern.kind === 'choice') {
      const { branches } = pattern;
      const starts = branches.map((branch) => startOf(branch, next));
      const clash = starts.some((start, index) => starts.slice(0, index).some((other) => intersects(start, other)));
      if (clash || branches.filter((branch) => branch.every(canBeEmpty)).length > 1)
        this.#fork(branches.length, inLoop);
      for (const branch of branches) {
        branch.reduceRight((after, part) => {
          this.add(part, after, inLoop);
          return startOf([part], after);
        }, next);
      }
    } else if (pattern.kind === 'repeat') {
      const { body, min, max } = pattern;
      const start = startOf([body], []);
      const endless = max > SHORT_REPEAT;
      this.hasEndlessRepeat ||= endless;
      if (canBeEmpty(body)) this.#fork(2, inLoop || max > 1);
      else if (min < max && intersects(start, next)) this.#fork(endless ? Infinity : max - min + 1, inLoop);
      this.add(body, max > 1 ? union(start, next) : next, inLoop || max > 1);
    }
  }

  #fork(ways: number, inLoop: boolean): void {
    if (inLoop) this.ways = Infinity;
    else if (ways === Infinity) this.endlessForks++;
    else this.ways *= ways;
  }
}

/** The characters that can come first in these parts, with `next` after them. */
function startOf(parts: readonly Pattern[], next: CharacterSet): CharacterSet {
  return parts.reduceRight((after, part) => {
    if (part.kind === 'character') return part.set;
    if (part.kind === 'assertion') return after;
    if (part.kind === 'choice') return union(...part.branches.map((branch) => startOf(branch, after)));
    return union(startOf([part.body], after), part.min === 0 ? after : []);
  }, next);
}

function canBeEmpty(pattern: Pattern): boolean {
  if (pattern.kind === 'choice') return pattern.branches.some((branch) => branch.every(canBeEmpty));
  return pattern.kind === 'repeat' ? pattern.min === 0 || canBeEmpty(pattern.body) : pattern.kind === 'assertion';
}
