import type { Rule } from '../tree/policy.js';
import type { FastPath } from './fast-paths.js';
import type { Program } from './program.js';

/** Each element is compared with all of them, so more would cost more than they save. */
const MOST_TEXTS = 8;

/** One pass over a list, such as a user's roles, that answers every `contains` about it, with a bit for each text. */
export class ListScan {
  /** The constants that hold the texts, in the order of their bits. */
  readonly #constants = new Map<string, string>();
  #function: string | undefined;

  constructor(
    private readonly program: Program,
    /** The variable that keeps the bits. They are -1 for anything but a list of strings. */
    readonly bits: string,
  ) {}

  fastPathOf({ operator, value }: Rule, list: string): FastPath | undefined {
    if (operator !== 'contains' || value === undefined) return undefined;
    const texts = [value].flat();
    if (texts.length === 0 || !texts.every((text) => typeof text === 'string')) return undefined;
    if (new Set([...this.#constants.keys(), ...texts]).size > MOST_TEXTS) return undefined;

    for (const text of texts) if (!this.#constants.has(text)) this.#constants.set(text, this.program.constant(text));
    const wanted = [...this.#constants.keys()].reduce(
      (mask, text, bit) => mask | (Number(texts.includes(text)) << bit),
      0,
    );
    this.#function ??= this.program.declare(() => this.#source());
    return { guard: `(${this.bits} ??= ${this.#function}(${list})) >= 0`, test: `(${this.bits} & ${wanted}) !== 0` };
  }

  #source(): string {
    const tests = [...this.#constants.values()].map(
      (constant, bit) => `if (element === ${constant}) bits |= ${1 << bit};\nelse `,
    );
    return `(list) => {
      if (!isArray(list)) return -1;
      let bits = 0;
      for (let index = 0; index < list.length; index++) {
        const element = list[index];
        ${tests.join('')}if (typeof element !== 'string') return -1;
      }
      return bits;
    }`;
  }
}
