import { validatePattern } from '../evaluate/patterns.js';
import { isIndex } from '../tree/fields.js';
import { enforceLimit, enforceSize } from '../tree/limits.js';
import { Mistake, quoted } from '../tree/mistake.js';
import { isPlainName, validPath } from '../tree/names.js';
import { asBody, makeGroup, makeQuantifier } from '../tree/nodes.js';
import type { Condition, Group, Operator, Path, Rule } from '../tree/policy.js';
import { validRule } from '../tree/valid-rule.js';
import { isRegExp, translatePattern } from './javascript-pattern.js';
import {
  branchesOf,
  flagFor,
  isQuery,
  listFor,
  literalOf,
  namesIn,
  operandOf,
  ORDER_OPERATORS,
  testsItself,
  unknownOperator,
  type Query,
} from './operands.js';
import { ELEMENT, targetOf } from './ref.js';

/** A MongoDB query about the record, as a policy's condition. An empty query gives none. */
export function readConditions(query: unknown): Group | undefined {
  const lines = readQuery(query, 'resource', 0);
  if (lines.length === 0) return undefined;
  const body = asBody(allOf(lines));
  enforceSize(body);
  return body;
}

function readQuery(query: unknown, root: string, depth: number): Condition[] {
  enforceLimit('nesting', depth);
  const lines: Condition[] = [];
  for (const name of namesIn(query)) {
    const operand = operandOf(query as Query, name);
    if (name.startsWith('$')) lines.push(readJunction(name, operand, root, depth + 1));
    else if (isQuery(operand)) lines.push(...readOperators(pathOf(root, name), operand, depth));
    else lines.push(equality(pathOf(root, name), operand, false));
  }
  return lines;
}

function readJunction(operator: string, operand: unknown, root: string, depth: number): Condition {
  const read = (branch: unknown): Condition => allOf(filled(operator, readQuery(branch, root, depth)));
  if (operator === '$not') return makeGroup('none', [read(operand)]);
  const kind = operator === '$and' ? 'all' : operator === '$or' ? 'any' : operator === '$nor' ? 'none' : undefined;
  if (kind === undefined) throw unknownOperator(operator, ['$and', '$or', '$nor', '$not']);
  return makeGroup(kind, branchesOf(operator, operand).map(read));
}

function readOperators(path: Path, query: unknown, depth: number): Condition[] {
  enforceLimit('nesting', depth);
  const names = namesIn(query);
  const lines: Condition[] = [];
  for (const name of names) {
    const operand = operandOf(query as Query, name);
    if (name === '$regex') {
      lines.push(matching(path, operand, false, names.includes('$options') ? (query as Query).$options : undefined));
    } else if (name !== '$options') lines.push(readOperator(path, name, operand, depth));
    else if (!names.includes('$regex')) throw new Mistake('`$options` needs a `$regex`.');
  }
  return filled(String(path[path.length - 1]), lines);
}

function readOperator(path: Path, operator: string, operand: unknown, depth: number): Condition {
  switch (operator) {
    case '$eq':
    case '$ne':
      return equality(path, operand, operator === '$ne');
    case '$in':
    case '$nin':
      return membership(path, operator, operand);
    case '$lt':
    case '$lte':
    case '$gt':
    case '$gte':
      return comparison(path, ORDER_OPERATORS[operator], operand);
    case '$all':
      return holdsAll(path, operand);
    case '$size':
      return comparison(path, 'length =', operand);
    case '$exists':
      return rule(path, 'is defined', !flagFor(operator, operand));
    case '$elemMatch':
      return someElement(path, operand, depth + 1);
    case '$not':
      if (isRegExp(operand)) return matching(path, operand, true);
      return makeGroup('none', [allOf(readOperators(path, operand, depth + 1))]);
    default:
      throw unknownOperator(operator);
  }
}

function equality(path: Path, operand: unknown, negated: boolean): Rule {
  if (operand === null) return rule(path, 'is null', negated);
  if (isRegExp(operand)) return matching(path, operand, negated);
  if (targetOf(operand) !== undefined) return comparison(path, '=', operand, negated);
  // `in` also takes a list on its left, so the value matches a list that holds it.
  return rule(path, 'in', negated, [literalOf(operand)]);
}

function membership(path: Path, operator: '$in' | '$nin', operand: unknown): Condition {
  const negated = operator === '$nin';
  if (targetOf(operand) !== undefined) return comparison(path, 'in', operand, negated);
  const list = listFor(operator, operand);
  const lines = list.filter(needsOwnLine).map((element) => equality(path, element, negated));
  const literals = list.filter((element) => !needsOwnLine(element)).map(literalOf);
  if (literals.length > 0 || lines.length === 0) lines.unshift(rule(path, 'in', negated, literals));
  return negated || lines.length === 1 ? allOf(lines) : makeGroup('any', lines);
}

function holdsAll(path: Path, operand: unknown): Condition {
  if (targetOf(operand) !== undefined) return comparison(path, 'contains all', operand);
  const list = listFor('$all', operand);
  const lines = list.filter(targetOf).map((element) => comparison(path, 'contains', element));
  const literals = list.filter((element) => targetOf(element) === undefined).map(literalOf);
  if (literals.length > 0 || lines.length === 0) lines.unshift(rule(path, 'contains all', false, literals));
  return allOf(lines);
}

function someElement(path: Path, query: unknown, depth: number): Condition {
  const element = nextElement(path);
  const lines = testsItself(query) ? readOperators([element], query, depth) : readQuery(query, element, depth);
  return makeQuantifier({ kind: 'some', name: undefined, element, path, conditions: filled('$elemMatch', lines) });
}

/** `$item`, and inside it `$item2`. */
export function nextElement([root]: Path): string {
  return root.startsWith(ELEMENT) ? ELEMENT + (Number(root.slice(ELEMENT.length) || 1) + 1) : ELEMENT;
}

function needsOwnLine(element: unknown): boolean {
  return isRegExp(element) || targetOf(element) !== undefined;
}

function matching(path: Path, pattern: unknown, negated: boolean, options?: unknown): Rule {
  return rule(path, 'matches', negated, translatePattern(pattern, options).pattern);
}

function comparison(path: Path, operator: Operator, operand: unknown, negated = false): Rule {
  const target = targetOf(operand);
  if (target === undefined) return rule(path, operator, negated, literalOf(operand));
  const { path: ref, offset } = target;
  return validRule({ name: undefined, path, operator, negated, value: undefined, ref, offset }, validatePattern);
}

function rule(path: Path, operator: Operator, negated: boolean, value?: unknown): Rule {
  return validRule(
    { name: undefined, path, operator, negated, value, ref: undefined, offset: undefined },
    validatePattern,
  );
}

function pathOf(root: string, name: string): Path {
  if (isPlainName(name)) return [root, name];
  const steps = name.split('.');
  if (steps.some((step) => step === '' || /[[\]]|^\$/.test(step))) {
    throw new Mistake(`${quoted(name)} is not a path.`, "Write it as 'author.id' or 'items.0.sku'.");
  }
  return validPath([root, ...steps.map((step) => (isIndex(step) ? Number(step) : step))]);
}

function allOf(lines: readonly Condition[]): Condition {
  return lines.length === 1 ? lines[0]! : makeGroup('all', lines);
}

function filled(owner: string, lines: Condition[]): Condition[] {
  if (lines.length === 0) throw new Mistake(`${quoted(owner)} has an empty condition.`, 'Fill it, or leave it out.');
  return lines;
}
