import type { Condition, Path, Rule } from '../tree/policy.js';

/** An attribute that must have one of a few values for a condition to hold. */
export interface Requirement {
  /** The same for all requirements that one index can serve. */
  readonly id: string;
  readonly path: Path;
  /** `list` is a list of strings that must hold one of the values. */
  readonly type: 'string' | 'number' | 'list';
  readonly values: readonly unknown[];
  /** The line that demands it. Given the right type, the line holds exactly for those values. */
  readonly line: Condition;
}

/** A policy is filed under each of its values, so long lists would multiply the index. */
const MOST_VALUES = 32;

export function requirementsOf(condition: Condition | undefined): Requirement[] {
  if (condition === undefined) return [];
  if (condition.kind === 'rule') return requirementOf(condition);
  if (condition.kind === 'all') return condition.conditions.flatMap(requirementsOf);
  if (condition.kind !== 'any') return [];
  const choices = condition.conditions.flatMap((line) => (line.kind === 'rule' ? requirementOf(line) : []));
  const [first] = choices;
  if (first === undefined || choices.length < condition.conditions.length || choices.some(({ id }) => id !== first.id))
    return [];
  const values = choices.flatMap((choice) => choice.values);
  return values.length > MOST_VALUES ? [] : [{ ...first, values, line: condition }];
}

function requirementOf(line: Rule): Requirement[] {
  const { path, operator, negated, value } = line;
  if (negated || value === undefined || !['=', 'in', 'contains'].includes(operator)) return [];
  const values = typeof value === 'object' ? value : [value];
  const valueType = typeof values[0];
  if (values.length > MOST_VALUES || values.some((other) => typeof other !== valueType)) return [];
  if (valueType !== 'string' && (valueType !== 'number' || operator === 'contains')) return [];
  const type = operator === 'contains' ? 'list' : valueType;
  return [{ id: JSON.stringify([type, path]), path, type, values, line }];
}

/** The condition once that line is known to hold. Undefined where nothing is left to test. */
export function withoutLine(condition: Condition | undefined, line: Condition): Condition | undefined {
  if (condition === line) return undefined;
  if (condition?.kind !== 'all') return condition;
  const conditions = condition.conditions.flatMap((part) => withoutLine(part, line) ?? []);
  return conditions.length === 0 ? undefined : { ...condition, conditions };
}
