import { lineHolds, readRight, type Dialect } from '../evaluate/interpreter.js';
import { junctionOf, needsEveryElement } from '../evaluate/logic.js';
import { attribute, readPath, type Elements, type Scope } from '../evaluate/paths.js';
import { outcomeOf, suffices, type Verdict } from '../evaluate/verdict.js';
import {
  isGroup,
  isList,
  type Condition,
  type Group,
  type Path,
  type Policy,
  type Quantifier,
  type Rule,
} from '../tree/policy.js';
import { foregone } from './foregone.js';
import { isJoin, joinEach } from './formula.js';
import type { OpenPath, OpenRule, Operand, Residue } from './residue.js';

/** Stands for an element of one of the record's lists. */
class OpenElement {
  constructor(readonly depth: number) {}
}

interface Place {
  /** Whether a `none of:` above has turned the line into its negative. */
  readonly negative: boolean;
  /** Whether the residue is to be true where the line holds, or where it does not. */
  readonly holding: boolean;
  readonly elements: Elements | undefined;
  readonly depth: number;
}

/** The residue of a line that reads only the record, with all else that went into it. */
interface Kept extends Pick<Place, 'negative' | 'holding'> {
  readonly dialect: Dialect;
  readonly policy: Policy;
  readonly subject: string;
  readonly residue: Residue;
}

// Only a cache, of what is the same for every user.
const KEPT = new WeakMap<Condition, Kept>();

/** Walks one policy's condition as the interpreter does, and keeps the lines that read the record. */
export class Specialiser {
  /** Counts the paths so far that have read anything but the record. */
  #fixedPaths = 0;

  constructor(
    private readonly dialect: Dialect,
    private readonly scope: Scope,
    private readonly policy: Policy,
  ) {}

  /** True for the records that the policy lets pass: those that a permit applies to, or a deny does not. */
  passing(when: Condition | undefined): Residue {
    const holding = this.policy.effect === 'permit';
    return when === undefined ? holding : this.#line(when, { negative: false, holding, elements: undefined, depth: 0 });
  }

  #line(line: Condition, place: Place): Residue {
    if (isGroup(line)) return this.#lines(line, place);
    const { dialect, policy } = this;
    const { context, subject } = this.scope;
    const { negative, holding } = place;
    const mayShare = place.elements === undefined && attribute(context, subject) === undefined;
    const kept = mayShare ? KEPT.get(line) : undefined;
    const isSame = kept?.dialect === dialect && kept.policy === policy && kept.subject === subject;
    if (isSame && kept.negative === negative && kept.holding === holding) return kept.residue;

    const before = this.#fixedPaths;
    const made = line.kind === 'rule' ? this.#rule(line, place) : this.#quantifier(line, place);
    if (!mayShare || this.#fixedPaths > before || typeof made === 'boolean' || isJoin(made)) return made;
    const residue = { ...made, isShared: true };
    KEPT.set(line, { dialect, policy, subject, negative, holding, residue });
    return residue;
  }

  #lines(block: Group | Quantifier, place: Place): Residue {
    const { needsAll, negative } = junctionOf(block, place.negative);
    const inner = negative === place.negative ? place : { ...place, negative };
    return joinEach(needsAll === place.holding, block.conditions, (line) => this.#line(line, inner));
  }

  #rule(node: Rule, place: Place): Residue {
    const { dialect, scope, policy } = this;
    const { elements, holding } = place;
    const { strict } = dialect.judge;
    const negative = node.negated !== place.negative;
    const left = this.#open(node.path, elements) ?? fixed(readPath(node.path, scope, elements, strict));
    const right = (node.ref && this.#open(node.ref, elements)) ?? fixed(readRight(node, scope, elements, strict));
    if (left.kind === 'fixed' && right.kind === 'fixed') {
      return lineHolds(dialect, policy, node, negative, left.value, right.value) === holding;
    }
    const rule: OpenRule = { kind: 'rule', policy, node, left, right, accepts: this.#accepts(negative, holding) };
    return foregone(dialect.judge, rule) ?? rule;
  }

  #quantifier(node: Quantifier, place: Place): Residue {
    const { dialect, scope, policy } = this;
    const { elements, holding } = place;
    const every = needsEveryElement(node, place.negative);
    const named = (value: unknown): Elements => ({ name: node.element, value, outer: elements });

    const list = this.#open(node.path, elements);
    if (list !== undefined) {
      // "Every element passes" is "none fails", so a search is all that an adapter needs.
      const depth = place.depth + 1;
      const sought = this.#lines(node, { ...place, holding: !every, elements: named(new OpenElement(depth)), depth });
      const wanted = every !== holding;
      if (sought === false && !every && policy.effect === 'permit') return !holding;
      return { kind: 'search', policy, node, list, sought, wanted, accepts: this.#accepts(every, holding) };
    }

    const values = readPath(node.path, scope, elements, dialect.judge.strict);
    if (!isList(values)) return lineHolds(dialect, policy, node, every, values, undefined) === holding;
    return joinEach(every === holding, values, (value) => this.#lines(node, { ...place, elements: named(value) }));
  }

  #accepts(negative: boolean, holding: boolean): (verdict: Verdict) => boolean {
    const unknownWillDo = this.policy.effect !== 'permit';
    return (verdict) => suffices(outcomeOf(verdict, negative), unknownWillDo) === holding;
  }

  #open(path: Path, elements: Elements | undefined): OpenPath | undefined {
    const open = this.#inRecord(path, elements);
    if (open === undefined) this.#fixedPaths++;
    return open;
  }

  #inRecord(path: Path, elements: Elements | undefined): OpenPath | undefined {
    const [name] = path;
    for (let element = elements; element !== undefined; element = element.outer) {
      if (element.name !== name) continue;
      return element.value instanceof OpenElement ? { kind: 'open', path, depth: element.value.depth } : undefined;
    }
    const { context, subject } = this.scope;
    const isRecord = name === 'resource' || (name === subject && attribute(context, name) === undefined);
    return isRecord ? { kind: 'open', path, depth: 0 } : undefined;
  }
}

function fixed(value: unknown): Operand {
  return { kind: 'fixed', value: isList(value) ? Array.from(value) : value };
}
