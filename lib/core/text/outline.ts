import { didYouMean } from '../support/nearest.js';
import { enforceLimit, LIMITS } from '../tree/limits.js';
import { Mistake } from '../tree/mistake.js';
import { validLabel } from '../tree/names.js';
import type { Line } from './lines.js';
import type { SourceText } from './source-text.js';
import { kindOfLine, type LineKind } from './statements.js';

export interface Annotation {
  readonly text: string;
  readonly line: Line;
}

/** A line with the lines that belong to it: the syntax tree, with aliases still in it. */
export interface Branch {
  readonly kind: LineKind;
  readonly line: Line;
  /** Whether a blank line stands between this and the line before. */
  readonly isSetApart: boolean;
  readonly name: Annotation | undefined;
  readonly reason: Annotation | undefined;
  readonly children: Branch[];
}

/** Nests lines by their indentation. Yields each top-level branch once it is whole. */
export class Outline {
  #afterBlankLine = false;
  readonly #annotations = new Map<'name' | 'reason', Annotation>();
  /** The headers that can still take lines, outermost first. */
  #open: Branch[] = [];
  /** The outermost header that a rule has ended, with no header since. */
  #ended: Branch | undefined;

  constructor(private readonly source: SourceText) {}

  *branches(): Generator<Branch> {
    let top: Branch | undefined;
    let leaves = 0;
    for (const line of this.source.lines()) {
      const code = line.code.trimStart();
      if (code === '' || code.startsWith('@')) {
        if (code === '' && line.comments.length === 0) this.#afterBlankLine = true;
        else this.source.read(line, () => this.#annotate(line, code));
        continue;
      }
      const branch = this.#branchFor(line);
      const parent =
        branch.kind === 'policy' || branch.kind === 'alias' ? this.#startOver(branch) : this.#parentOf(branch);
      if (parent === undefined) {
        if (top !== undefined) yield top;
        [top, leaves] = [branch, 1];
      } else if (parent.children.push(branch) > 1 && ++leaves > LIMITS.rules.most) {
        // Each leaf stands for a rule at least, so an oversized policy stops before it fills the memory.
        this.source.read(line, () => enforceLimit('rules', leaves));
      }
      if (branch.kind !== 'rule' && branch.kind !== 'alias-use') {
        this.#open.push(branch);
        this.#ended = undefined;
        this.source.read(line, () => enforceLimit('nesting', this.#open.length));
      }
    }
    if (top !== undefined) yield top;
    for (const { line } of this.#annotations.values()) {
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
    if (this.#annotations.has(tag))
      throw new Mistake(`This is a second \`@${tag}\` for one line.`, 'Keep one of them.');
    this.#annotations.set(tag, { text: validLabel(text), line });
  }

  #branchFor(line: Line): Branch {
    const [name, reason] = [this.#annotations.get('name'), this.#annotations.get('reason')];
    const branch = { kind: kindOfLine(line.code), line, isSetApart: this.#afterBlankLine, name, reason, children: [] };
    this.#afterBlankLine = false;
    if (this.#annotations.size > 0) this.#annotations.clear();
    return branch;
  }

  /** A policy may start at any depth, but one that sits among rules would seem to share their conditions. */
  #startOver({ line, isSetApart }: Branch): undefined {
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
