import { lineHolds, type Dialect } from '../evaluate/interpreter.js';
import type { Judge } from '../evaluate/judge.js';
import { LOCAL_CLOCK, type LocalClock } from '../evaluate/local-clock.js';
import { junctionOf, needsEveryElement } from '../evaluate/logic.js';
import { readPath, readSteps, shifted, type Elements, type Scope } from '../evaluate/paths.js';
import { joinEach, type Formula } from '../filter/formula.js';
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

/** A path that is left for the browser, or what the server read there. */
export type Operand = { readonly open: true; readonly path: Path } | { readonly open: false; readonly value: unknown };

/** What remains of a condition once the user is known. Negation has been pushed down to the rules. */
export type Remainder = Formula<OpenLine>;

type OpenLine =
  | { readonly kind: 'some' | 'every'; readonly body: Remainder; readonly element: string; readonly path: Path }
  | {
      readonly kind: 'rule';
      readonly rule: Rule;
      readonly negated: boolean;
      readonly left: Operand;
      readonly right: Operand | undefined;
    };

/** Settles each line that reads only the user and `env`. Records and the clock stay open. */
export class Specialiser {
  /** Undefined where `env.time` does not follow the clock. */
  readonly timeZone: string | undefined;
  readonly #dialect: Dialect;
  readonly #scope: Scope;
  readonly #nowIsOpen: boolean;

  constructor(judge: Judge, user: unknown, env: unknown) {
    // Packing is no check, so nobody hears of its doubts.
    this.#dialect = { judge, onDoubt: undefined };
    this.#scope = { context: { user }, env, subject: 'resource', now: NaN };
    const supplies = (name: string): boolean => readSteps(env ?? undefined, ['env', name], 1, true) !== undefined;
    this.#nowIsOpen = !supplies('now');
    const clock = (env as { [LOCAL_CLOCK]?: LocalClock } | null | undefined)?.[LOCAL_CLOCK];
    this.timeZone = this.#nowIsOpen && !supplies('time') ? clock?.timeZone : undefined;
  }

  /** `elements` names only the elements of lists that the server has read. */
  remainder(policy: Policy, condition: Condition, negative = false, elements?: Elements): Remainder {
    if (isGroup(condition)) return this.#lines(policy, condition, negative, elements);
    const left = this.#operand(condition.path, elements);
    if (condition.kind === 'rule') {
      const negated = condition.negated !== negative;
      const right = condition.ref && this.#operand(condition.ref, elements);
      if (left.open || right?.open) return { kind: 'rule', rule: condition, negated, left, right };
      const compared = right === undefined ? condition.value : shifted(right.value, condition.offset);
      return lineHolds(this.#dialect, policy, condition, negated, left.value, compared);
    }

    const { element: name, path } = condition;
    const every = needsEveryElement(condition, negative);
    if (left.open) {
      const body = this.#lines(policy, condition, negative, elements);
      return { kind: every ? 'every' : 'some', body, element: name, path };
    }
    if (!isList(left.value)) return lineHolds(this.#dialect, policy, condition, every, left.value, undefined);
    // Spelt out for each element, so that those that cannot matter and their other attributes stay behind.
    return joinEach<unknown, OpenLine>(every, left.value, (value) =>
      this.#lines(policy, condition, negative, { name, value, outer: elements }),
    );
  }

  #lines(policy: Policy, block: Group | Quantifier, negated: boolean, elements: Elements | undefined): Remainder {
    const { needsAll, negative } = junctionOf(block, negated);
    return joinEach<Condition, OpenLine>(needsAll, block.conditions, (line) =>
      this.remainder(policy, line, negative, elements),
    );
  }

  #operand(path: Path, elements: Elements | undefined): Operand {
    if (this.#isOpen(path, elements)) return { open: true, path };
    return { open: false, value: readPath(path, this.#scope, elements, this.#dialect.judge.strict) };
  }

  #isOpen([name, step]: Path, elements: Elements | undefined): boolean {
    for (let element = elements; element; element = element.outer) if (element.name === name) return false;
    if (name !== 'env') return name !== 'user';
    return step === 'now' ? this.#nowIsOpen : step === 'time' && this.timeZone !== undefined;
  }
}
