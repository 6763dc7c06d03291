import { complement, inEveryCase, rangesOf, union, type CharacterSet } from './character-sets.js';

export type Pattern =
  | { readonly kind: 'character'; readonly set: CharacterSet }
  | { readonly kind: 'assertion'; readonly source: string }
  | { readonly kind: 'repeat'; readonly body: Pattern; readonly min: number; readonly max: number }
  | Choice;

export interface Choice {
  readonly kind: 'choice';
  readonly branches: readonly (readonly Pattern[])[];
}

/** RE2's own, which are ASCII alone. Its `\s` has no vertical tab. */
const CLASSES = new Map([
  ['d', rangesOf('09')],
  ['w', rangesOf('09AZ__az')],
  ['s', rangesOf('\t\n\f\r  ')],
]);
const CONTROLS = new Map(Object.entries({ a: 7, t: 9, n: 10, v: 11, f: 12, r: 13 }));
const ASSERTIONS = new Map(Object.entries({ '^': '^', '\\A': '^', $: '$', '\\z': '$', '\\b': '\\b' }));

class Unsupported extends Error {}

/** Reads a valid RE2 pattern. Undefined where it uses anything that might mean something else in a browser. */
export function readPattern(source: string): Choice | undefined {
  try {
    return new PatternReader(source).whole();
  } catch (error) {
    if (error instanceof Unsupported) return undefined;
    throw error;
  }
}

class PatternReader {
  #rest: string;
  readonly #ignoresCase: boolean;
  readonly #dotTakesNewline: boolean;

  constructor(source: string) {
    this.#rest = source;
    const flags = this.#take(/^\(\?[is]+\)/)?.[0] ?? '';
    this.#ignoresCase = flags.includes('i');
    this.#dotTakesNewline = flags.includes('s');
  }

  whole(): Choice {
    const choice = this.#choice();
    return this.#rest === '' ? choice : unsupported();
  }

  #choice(): Choice {
    const branches: Pattern[][] = [];
    do {
      const branch: Pattern[] = [];
      while (/^[^|)]/.test(this.#rest)) branch.push(this.#repeated(this.#atom()));
      branches.push(branch);
    } while (this.#take(/^\|/));
    return { kind: 'choice', branches };
  }

  /** Whether a repeat is lazy changes what it captures, but not whether the text matches. */
  #repeated(body: Pattern): Pattern {
    const found = this.#take(/^(?:([*+?])|\{(0|[1-9]\d*)(,(0|[1-9]\d*)?)?\})\??/);
    if (found === undefined) return body;
    if (body.kind === 'assertion') unsupported();
    const [, sign, least, comma, most] = found;
    if (sign !== undefined)
      return { kind: 'repeat', body, min: Number(sign === '+'), max: sign === '?' ? 1 : Infinity };
    return { kind: 'repeat', body, min: Number(least), max: Number(comma === undefined ? least : (most ?? Infinity)) };
  }

  #atom(): Pattern {
    const assertion = this.#take(/^(?:[$^]|\\[Azb])/);
    if (assertion) return { kind: 'assertion', source: ASSERTIONS.get(assertion[0])! };
    if (this.#take(/^\((?:\?:|\?P?<\w+>|(?!\?))/)) {
      const group = this.#choice();
      return this.#take(/^\)/) ? group : unsupported();
    }
    if (/^[(*+?{]/.test(this.#rest)) unsupported();
    return { kind: 'character', set: this.#set() };
  }

  #set(): CharacterSet {
    if (this.#take(/^\./)) return complement(rangesOf(this.#dotTakesNewline ? '' : '\n\n'));
    const opening = this.#take(/^\[\^?/)?.[0];
    if (opening === undefined) return this.#member(false);
    const members: CharacterSet[] = [];
    do members.push(this.#member(true));
    while (!this.#take(/^\]/));
    return opening === '[^' ? complement(members.flat()) : union(...members);
  }

  #member(inBrackets: boolean): CharacterSet {
    const letter = this.#take(/^\\([dwsDWS])/)?.[1];
    if (letter !== undefined) {
      const set = this.#cased(CLASSES.get(letter.toLowerCase())!);
      return CLASSES.has(letter) ? set : complement(set);
    }
    if (inBrackets && this.#rest.startsWith('[:')) unsupported();
    const from = this.#codePoint();
    return this.#cased([[from, inBrackets && this.#take(/^-(?!\])/) ? this.#codePoint() : from]]);
  }

  #codePoint(): number {
    const found = this.#take(/^(?:\\x(?:([\da-fA-F]{2})|\{([\da-fA-F]+)\})|\\([atnvfr])|\\([ -/:-@[-`{-~])|([^\\]))/u);
    const [, shortHex, hex = shortHex, control, escaped, plain = escaped] = found ?? unsupported();
    const point = hex !== undefined ? parseInt(hex, 16) : (CONTROLS.get(control ?? '') ?? plain!.codePointAt(0)!);
    // Engines disagree on whether half of a surrogate pair can match.
    return point >= 0xd800 && point <= 0xdfff ? unsupported() : point;
  }

  #cased(set: CharacterSet): CharacterSet {
    return this.#ignoresCase ? (inEveryCase(set) ?? unsupported()) : set;
  }

  #take(token: RegExp): RegExpExecArray | undefined {
    const found = token.exec(this.#rest) ?? undefined;
    this.#rest = this.#rest.slice(found?.[0].length ?? 0);
    return found;
  }
}

function unsupported(): never {
  throw new Unsupported();
}
