import { coversKey, firstSegment } from '../tree/keys.js';
import type { Policy } from '../tree/policy.js';

/** Finds the policies that cover a key without looking at the others. */
export class KeyIndex {
  /** Positions of policies by their key. A pattern goes under its first segment and `.*`. */
  readonly #positions = new Map<string, number[]>();

  constructor(private readonly policies: readonly Policy[]) {
    policies.forEach(({ keys }, position) => {
      for (const key of keys) {
        const heading = key.includes('*') ? `${firstSegment(key)}.*` : key;
        const positions = this.#positions.get(heading);
        if (positions === undefined) this.#positions.set(heading, [position]);
        else positions.push(position);
      }
    });
  }

  /** In no particular order. */
  positionsCovering(key: string): number[] {
    const candidates = [key, `${firstSegment(key)}.*`, '*.*'].flatMap((heading) => this.#positions.get(heading) ?? []);
    return [...new Set(candidates)].filter((position) => coversKey(this.policies[position]!, key));
  }
}
