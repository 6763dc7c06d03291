import { didYouMean } from '../support/nearest.js';
import { enforceLimit } from '../tree/limits.js';
import { Mistake } from '../tree/mistake.js';
import { validLabel } from '../tree/names.js';
import type { Line } from './lines.js';
import type { SourceText } from './source-text.js';
import { kindOfLine, type LineKind } from './statements.js';

export interface Annotation {
  readonly text: string;
  readonly line: Line;
}

/** A line with the lines that belong to it: the syntax tree, with comments and aliases still in it. */
export interface Branch {
  readonly kind: LineKind;
  readonly line: Line;
  /** The blank, comment and annotation lines since the line before. */
  readonly above: readonly Line[];
  readonly name: Annotation | undefined;
  readonly reason: Annotation | undefined;
  readonly children: Branch[];
}

/** Nests lines by their indentation. Yields each top-level branch once it is whole. */
export class Outline {
  /** The blank and comment lines that no branch has taken. At the end, those after the last one. */
  above: Line[] = [];
  #annotations: { name?: Annotation; reason?: Annotation } = {};
  /** The headers that can still take lines, outermost first. */
  #open: Branch[] = [];
  /** The outermost header that a rule has ended, with no header since. */
  #ended: Branch | undefined;

  constructor(private readonly source: SourceText) {}

  *branches(): Generator<Branch> {
    let top: Branch | undefined;
    for (const line of this.source.lines()) {
      const code = line.code.trimStart();
      if (code === '' || code.startsWith('@')) {
        this.above.push(line);
        this.source.read(line, () => this.#annotate(line, code));
        continue;
      }
      const branch = this.#branchFor(line);
      const parent =
        branch.kind === 'policy' || branch.kind === 'alias' ? this.#startOver(branch) : this.#parentOf(branch);
      if (parent === undefined) {
        if (top !== undefined) yield top;
        top = branch;
      } else parent.children.push(branch);
      if (branch.kind !== 'rule' && branch.kind !== 'alias-use') {
        this.#open.push(branch);
        this.#ended = undefined;
        this.source.read(line, () => enforceLimit('nesting', this.#open.length));
      }
    }
    if (top !== undefined) yield top;
    for (const { line } of Object.values(this.#annotations)) {
      this.source.report(line, 'Nothing follows this annotation.', 'Put it above its policy, or delete it.');
    }
  }

  #annotate(line: Line, code: string): void {
    const [, word, text = ''] = /^\s*@(\S*)([^]*)$/.exec(code || (line.comments[0] ?? '')) ?? [];
    const tag = word?.toLowerCase();
    if (tag !== 'name' && tag !== 'reason') {
      if (code === '') return;
      throw new Mistake('The annotations are `@name` and `@reason`.', didYouMean(`@${word}`, ['@name', '@reason']));
    }
    if (this.#annotations[tag]) throw new Mistake(`This is a second \`@${tag}\` for one line.`, 'Keep one of them.');
    this.#annotations[tag] = { text: validLabel(text), line };
  }

  #branchFor(line: Line): Branch {
    const { name, reason } = this.#annotations;
    const branch = { kind: kindOfLine(line.code), line, above: this.above, name, reason, children: [] };
    this.above = [];
    this.#annotations = {};
    return branch;
  }

  /** A policy may start at any depth, but one that sits among rules would seem to share their conditions. */
  #startOver({ line, above }: Branch): undefined {
    const isSetApart = above.some(({ code, comments }) => code === '' && comments.length === 0);
    if (!isSetApart && this.#open.some(({ children }) => children.at(-1)?.line.indent === line.indent)) {
      this.source.report(
        line,
        'Policies and aliases do not nest.',
        'Line this up with the policy above, or leave a blank line before it.',
      );
    }
    this.#open = [];
    return undefined;
  }

  #parentOf({ line }: Branch): Branch | undefined {
    const isUnder = (header: Branch): boolean =>
      line.indent.startsWith(header.line.indent) && line.indent !== header.line.indent;
    if (this.#ended !== undefined && isUnder(this.#ended)) {
      this.source.report(
        line,
        `The block of line ${this.#ended.line.number} has already ended.`,
        'Line this up with the rule above, or move it into that block.',
      );
    }
    for (let header; (header = this.#open.at(-1)); this.#ended = this.#open.pop()) {
      if (isUnder(header)) return header;
      if (!header.line.indent.startsWith(line.indent)) {
        this.source.report(
          line,
          `Tabs and spaces leave it unclear whether this belongs to line ${header.line.number}.`,
          'Indent with only one of them.',
        );
        return header;
      }
    }
    this.#ended = undefined;
    return undefined;
  }
}
