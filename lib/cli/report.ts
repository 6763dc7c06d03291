import type { Command } from 'commander';

export type Tone = 'good' | 'bad' | 'doubtful' | 'faint';

/** One line of output, in pieces that may have a tone. */
export type Row = string | readonly (string | { readonly tone: Tone; readonly text: string })[];

/** What a command came to. */
export interface Report {
  /** Whether to exit with 1. */
  readonly hasFindings: boolean;
  readonly json: object;
  readonly rows: readonly Row[];
  /** A file's content, to print as it is in place of the rows. */
  readonly document?: string;
}

/** Adds one command to the program. Its action hands the report to `finish`. */
export type CommandDefinition = (program: Command, finish: (report: Report) => void) => Command;

const COLOURS: Readonly<Record<Tone, number>> = { good: 32, bad: 31, doubtful: 33, faint: 2 };
const TONES: Readonly<Record<string, Tone>> = { '✓': 'good', '✗': 'bad', '?': 'doubtful' };

export function toned(tone: Tone, text: string): { tone: Tone; text: string } {
  return { tone, text };
}

export function printRows(rows: readonly Row[], hasColour: boolean): string {
  const print = (piece: Exclude<Row, string>[number]): string => {
    if (typeof piece === 'string') return harmless(piece);
    return hasColour ? `\x1b[${COLOURS[piece.tone]}m${harmless(piece.text)}\x1b[0m` : harmless(piece.text);
  };
  return rows.map((row) => `${[row].flat().map(print).join('')}\n`).join('');
}

/** Names and values must not be able to steer a terminal, or forge a line of a CI log. */
export function harmless(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, (it) => `\\u${it.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function explanationRows(explanation: string, indent = ''): Row[] {
  return explanation.split('\n').map((line) => {
    const sign = line.trimStart().charAt(0);
    const at = line.indexOf(sign);
    return [indent + line.slice(0, at), toned(TONES[sign] ?? 'faint', sign), line.slice(at + 1)];
  });
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}
