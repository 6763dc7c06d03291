import type { Path } from '../../core/tree/policy.js';
import { absent, all, any, defined, ifPresent, not, present, some, test } from '../formula.js';
import type { Formula, Role } from '../formula.js';
import type { End } from './paths.js';

// The tests in which CASL treats null and missing values otherwise than our language does.

/** Null, missing from an object, or a list that holds null. Under a parent that is no object, it is false. */
export function equalsNull({ path }: End, role: Role): Formula {
  const parent = parentOf(path);
  const inObject = parent === undefined || present(parent);
  if (role === 'refuses') {
    const holdsNull = all([defined([...path, 0]), some(path, (element) => absent(element))]);
    return all([inObject, any([absent(path), holdsNull])]);
  }
  // `is not defined` would also match under a parent that is an id, or any other scalar.
  return all([inObject, any([parent === undefined && not(defined(path)), test(path, 'in', [null])])]);
}

export function isMissing({ path, crossed }: End): Formula {
  return all([!crossed || defined(parentOf(path) ?? path), not(defined(path))]);
}

/** CASL takes whatever is not greater or equal for less. That goes for a missing value, and null counts as 0. */
export function isOrdered({ path, crossed }: End, operator: '<' | '<=' | '>' | '>=', bound: unknown): Formula {
  const wantsLess = operator.startsWith('<');
  const nullIsLess = !(typeof bound === 'number' && bound < 0);
  const compared = any([wantsLess === nullIsLess && test(path, 'is null'), test(path, operator, bound)]);
  return wantsLess && !crossed ? any([not(defined(path)), compared]) : all([defined(path), compared]);
}

export function hasElement({ path, crossed }: End, role: Role, search: Formula): Formula {
  // Across a list, CASL takes a null in place of the inner list for one more element.
  if (crossed && role === 'refuses') return all([defined(path), any([test(path, 'is null'), search])]);
  return ifPresent(role, [path], search);
}

/** Undefined where the parent is the record, which is always an object. */
function parentOf([root, ...steps]: Path): Path | undefined {
  return root === 'resource' && steps.length === 1 ? undefined : [root, ...steps.slice(0, -1)];
}
