import { lineHolds, type Dialect } from '../evaluate/interpreter.js';
import { junctionOf, needsEveryElement } from '../evaluate/logic.js';
import {
  isGroup,
  type Condition,
  type Group,
  type Path,
  type Policy,
  type Quantifier,
  type Rule,
} from '../tree/policy.js';
import { fastPathsOf } from './fast-paths.js';
import { ListScan } from './list-scan.js';
import type { PathSource } from './path-source.js';
import type { Program } from './program.js';

/** Writes the conditions of one generated function as expressions, each true where the interpreter's `holds` is. */
export class ConditionSource {
  /** The variable that keeps each path's value once a rule has read it. */
  readonly #variables = new Map<string, string>();
  readonly #scans = new Map<string, ListScan>();

  constructor(
    private readonly program: Program,
    private readonly paths: PathSource,
    private readonly dialect: Dialect,
    /** The elements in reach, outermost first. The one at index `i` is in the variable `x<i>`. */
    private readonly elements: readonly string[] = [],
  ) {}

  /** Declares what the expressions written so far use. */
  declarations(): string {
    const scans = [...this.#scans.values()].map(({ bits }) => bits);
    return `let ${['t', 'r', ...this.#variables.values(), ...scans].join(', ')};`;
  }

  condition(policy: Policy, condition: Condition, negative = false): string {
    if (isGroup(condition)) return this.#lines(policy, condition, negative);
    return condition.kind === 'rule'
      ? this.#rule(policy, condition, condition.negated !== negative)
      : this.#quantifier(policy, condition, negative);
  }

  #lines(policy: Policy, block: Group | Quantifier, negated: boolean): string {
    const { needsAll, negative } = junctionOf(block, negated);
    return `(${block.conditions.map((line) => this.condition(policy, line, negative)).join(needsAll ? ' &&\n' : ' ||\n')})`;
  }

  #rule(policy: Policy, rule: Rule, negative: boolean): string {
    const { operator, value, ref, offset } = rule;
    const [left, readLeft] = this.#variable(rule.path);
    const reads = [readLeft];
    let right = 'undefined';
    if (ref !== undefined) {
      const [variable, readRight] = this.#variable(ref);
      right = offset === undefined ? variable : 'r';
      reads.push(offset === undefined ? readRight : `r = shifted(${readRight}, ${this.program.constant(offset)})`);
    }

    const scanned = operator === 'contains' ? this.#scanOf(left).fastPathOf(rule, left) : undefined;
    const fast = (scanned ? [scanned] : fastPathsOf(rule, left, right, this.program)).map(
      ({ guard, test }) => `(${guard}) ? ${negative ? '!' : ''}(${test}) : `,
    );
    const { dialect } = this;
    const judged = this.program.fallback((found: unknown, other: unknown) =>
      lineHolds(dialect, policy, rule, negative, found, value ?? other),
    );
    return `(${reads.join(', ')}, ${fast.join('')}${judged}(${ref === undefined ? left : `${left}, ${right}`}))`;
  }

  #quantifier(policy: Policy, block: Quantifier, negative: boolean): string {
    const { program, paths, dialect, elements } = this;
    const every = needsEveryElement(block, negative);
    const inner = new ConditionSource(program, paths, dialect, [...elements, block.element]);
    const body = inner.#lines(policy, block, negative);
    const parameters = ['c', 'e', 'n', ...elements.map((_name, index) => `x${index}`)].join(', ');
    const loop = program.declare(
      () => `(list, ${parameters}) => {
      for (let index = 0; index < list.length; index++) {
        const x${elements.length} = list[index];
        ${inner.declarations()}
        if (${every ? '!' : ''}${body}) return ${!every};
      }
      return ${every};
      }`,
    );
    const [list, read] = this.#variable(block.path);
    const judged = program.fallback((found: unknown) => lineHolds(dialect, policy, block, every, found, undefined));
    return `(isArray(${read}) ? ${loop}(${list}, ${parameters}) : ${judged}(${list}))`;
  }

  #scanOf(list: string): ListScan {
    const scan = this.#scans.get(list) ?? new ListScan(this.program, `${list}Bits`);
    this.#scans.set(list, scan);
    return scan;
  }

  /** The path's variable, and an expression that fills it. Nothing is read before a rule needs it. */
  #variable(path: Path): [name: string, read: string] {
    const id = JSON.stringify(path);
    const name = this.#variables.get(id) ?? `v${this.#variables.size}`;
    this.#variables.set(id, name);
    const element = this.elements.indexOf(path[0]);
    return [name, `${name} ??= ${this.paths.read(path, element < 0 ? undefined : `x${element}`)}`];
  }
}
