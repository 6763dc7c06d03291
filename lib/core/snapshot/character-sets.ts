/** Code points, as ranges that include both ends. */
export type CharacterSet = readonly (readonly [from: number, to: number])[];

const LAST_CODE_POINT = 0x10ffff;

/** Takes the two ends of each range in turn: `az09`. */
export function rangesOf(ends: string): CharacterSet {
  return Array.from({ length: ends.length / 2 }, (_, i) => [ends.charCodeAt(2 * i), ends.charCodeAt(2 * i + 1)]);
}

export function complement(set: CharacterSet): CharacterSet {
  const gaps: [number, number][] = [];
  let next = 0;
  for (const [from, to] of set.toSorted((a, b) => a[0] - b[0])) {
    if (from > next) gaps.push([next, from - 1]);
    next = Math.max(next, to + 1);
  }
  return next > LAST_CODE_POINT ? gaps : [...gaps, [next, LAST_CODE_POINT]];
}

/** In order, with no two ranges that touch. */
export function union(...sets: readonly CharacterSet[]): CharacterSet {
  return complement(complement(sets.flat()));
}

export function intersects(first: CharacterSet, second: CharacterSet): boolean {
  return first.some(([from, to]) => second.some(([otherFrom, otherTo]) => from <= otherTo && otherFrom <= to));
}

/** The Kelvin sign and the long s are the only other characters that fold to an ASCII letter. */
const CASE_CLASSES = [...'abcdefghijlmnopqrtuvwxyz']
  .map((letter) => letter + letter.toUpperCase())
  .concat('kK\u212A', 'sS\u017F')
  .map((letters) => rangesOf(letters.replace(/./g, '$&$&')));

/** The set with its letters in every case. Undefined beyond ASCII, where folding depends on the Unicode version. */
export function inEveryCase(set: CharacterSet): CharacterSet | undefined {
  if (set.some(([, to]) => to > 0x7f)) return undefined;
  return union(set, ...CASE_CLASSES.filter((letters) => intersects(letters, set)));
}

/** As a pattern for the `u` flag. It spells each range out, so it leans on no engine's idea of `.` or `\s`. */
export function printSet(set: CharacterSet): string {
  const ranges = union(set);
  const negated = ranges.at(-1)?.[1] === LAST_CODE_POINT;
  const shown = negated ? complement(ranges) : ranges;
  const text = shown.map(([from, to]) => printPoint(from) + (from === to ? '' : `-${printPoint(to)}`)).join('');
  const isOneCharacter = !negated && shown.length === 1 && shown[0]![0] === shown[0]![1];
  return isOneCharacter ? text : `[${negated ? '^' : ''}${text}]`;
}

function printPoint(point: number): string {
  const character = String.fromCodePoint(point);
  return /[\w @]/.test(character) ? character : `\\u{${point.toString(16)}}`;
}
