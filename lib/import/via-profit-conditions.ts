import { Mistake } from '../core/tree/mistake.js';
import { isList, type Operator, type Path } from '../core/tree/policy.js';
import { absent, all, any, defined, ifDefined, ifPresent, listed, not, opposite, present } from './formula.js';
import { test, testAgainst, type Formula, type Role } from './formula.js';
import { oneOf, wholePath } from './read-rules.js';

const MEASURES = {
  '>': '>',
  '<': '<',
  '>=': '>=',
  '<=': '<=',
  'length equals': 'length =',
  'length greater than': 'length >',
  'length less than': 'length <',
} as const;

const CONDITIONS = [
  ...(['=', '<>', 'in', 'not in', 'contains', 'not contains'] as const),
  ...(Object.keys(MEASURES) as (keyof typeof MEASURES)[]),
];

/** The two sides of a rule. The right one is `ref` if that is set, and else `value`. */
interface Sides {
  readonly path: Path;
  readonly ref: Path | undefined;
  readonly value: unknown;
}

export function readCondition(subject: unknown, written: unknown, value: unknown, role: Role): Formula {
  const condition = oneOf('condition', written, CONDITIONS);
  if (!isPath(subject)) throw new Mistake('`subject` must be a path with a dot in it, such as `user.id`.');
  if (value === undefined) throw new Mistake('`resource` is missing.');
  const sides = { path: wholePath(subject), ref: isPath(value) ? wholePath(value) : undefined, value };
  const { path, ref } = sides;
  // Neither `not in` nor `not contains` holds unless there is a list on one side and a value on the other.
  const isAList = (list: Path | undefined): Formula => list === undefined || ifDefined(role, list, listed(list));
  const isAValue = (at: Path | undefined): Formula => at === undefined || any([defined(at), underNull(at, role)]);
  switch (condition) {
    case '=':
      return equals(sides, role);
    case '<>':
      return not(equals(sides, opposite(role)));
    case 'in':
      return isIn(sides, role);
    case 'not in':
      return all([isAValue(path), isAList(ref), not(isIn(sides, opposite(role)))]);
    case 'contains':
      return contains(sides, role);
    case 'not contains':
      return all([isAList(path), isAValue(ref), not(contains(sides, opposite(role)))]);
    default:
      if (ref === undefined && typeof value !== 'number') throw new Mistake(`\`${condition}\` takes a number there.`);
      return compare(sides, MEASURES[condition], role);
  }
}

function isPath(written: unknown): written is string {
  return typeof written === 'string' && written.includes('.');
}

/** False where either side is null or missing. */
function compare({ path, ref, value }: Sides, operator: Operator, role: Role): Formula {
  return ref === undefined
    ? ifDefined(role, path, test(path, operator, value))
    : ifPresent(role, [path, ref], testAgainst(path, operator, ref));
}

/** JavaScript's `===`, except that two missing attributes never grant. */
function equals(sides: Sides, role: Role): Formula {
  const { path, ref, value } = sides;
  if (value === null) return isNull(path, role);
  const same = compare(sides, '=', role);
  if (ref === undefined) return same;
  return any([same, all([path, ref].map((side) => (role === 'grants' ? isNull(side, role) : absent(side))))]);
}

function isIn(sides: Sides, role: Role): Formula {
  const { path, ref, value } = sides;
  if (ref !== undefined) return any([compare(sides, 'in', role), sharesNull(ref, path, role)]);
  if (!isList(value) || !value.includes(null)) return compare(sides, 'in', role);
  return any([all([defined(path), test(path, 'in', value)]), underNull(path, role)]);
}

function contains(sides: Sides, role: Role): Formula {
  const { path, ref, value } = sides;
  if (ref !== undefined) return any([compare(sides, 'contains', role), sharesNull(path, ref, role)]);
  const values = isList(value) ? value : [value];
  if (!values.includes(null)) return compare(sides, 'contains', role);
  return all([present(path), listed(path), test(path, 'in', values)]);
}

/** There, a null in a list is found by a null attribute. It may refuse here, and never grants. */
function sharesNull(list: Path, other: Path, role: Role): Formula {
  if (role === 'grants') return false;
  return all([present(list), test(list, 'in', [null]), any([absent(other), test(other, 'in', [null])])]);
}

function isNull(path: Path, role: Role): Formula {
  return any([all([defined(path), test(path, 'is null')]), underNull(path, role)]);
}

/** There, what lies under a null is null. It may refuse here, and never grants. */
function underNull([root, ...steps]: Path, role: Role): Formula {
  const parents = role === 'grants' ? [] : steps.map((_step, count): Path => [root, ...steps.slice(0, count)]);
  return any(parents.map((parent) => all([defined(parent), test(parent, 'is null')])));
}
