import { isIndex } from '../../core/tree/fields.js';
import { Mistake, quoted } from '../../core/tree/mistake.js';
import type { Path } from '../../core/tree/policy.js';
import { all, any, defined, inDoubt, listed, not, some, type Formula, type Role } from '../formula.js';

/** Each step may meet a list, which doubles the size of the translation. */
const MOST_STEPS = 6;

/** A dotted path of a query, from the record or from an element. Without steps, it is the element itself. */
export interface Attribute {
  readonly root: Path;
  readonly steps: readonly string[];
}

/** One place where a dotted path ends. No step of `path` crosses a list. */
export interface End {
  readonly path: Path;
  /** Whether the way there led through a list. CASL then skips what is missing. */
  readonly crossed: boolean;
}

export function attributeAt(root: Path, name: string): Attribute {
  const steps = name.split('.');
  if (steps.length > MOST_STEPS) throw new Mistake(`${quoted(name)} has more than ${MOST_STEPS} steps.`);
  if (steps.includes('length', 1)) {
    throw new Mistake(`${quoted(name)} would read the length of a list or text here.`, 'For a list, use `$size`.');
  }
  if (steps.some((step) => !Number.isNaN(Number(step)) && !/^(?:0|[1-9]\d*)$/.test(step))) {
    throw new Mistake(`${quoted(name)} is not a path.`);
  }
  return { root, steps };
}

/** The same path in our language, unless a step may be an index. */
export function pathOf({ root, steps }: Attribute): Path | undefined {
  return steps.slice(1).some(isIndex) ? undefined : [...root, ...steps];
}

/**
 * Whether the test holds at any end of the attribute. A rule does not say which steps are lists, and to our
 * `is defined` a list with one incomplete element is missing, which would lift a deny. So each step asks.
 */
export function at({ root, steps }: Attribute, role: Role, test: (end: End) => Formula): Formula {
  const follow = (path: Path, [step, ...rest]: readonly string[], crossed: boolean): Formula => {
    if (step === undefined) return test({ path, crossed });
    const inList = (): Formula => {
      if (isIndex(step)) {
        // Text has a length too, and CASL would find its characters.
        const element = follow([...path, Number(step)], rest, crossed);
        return role === 'grants' ? all([listed(path), element]) : any([not(listed(path)), element]);
      }
      // CASL would index the values of all elements together.
      if (rest.some(isIndex)) return inDoubt(role);
      return some(path, (element) => follow([...element, step], rest, true));
    };
    const isList = defined([...path, 'length']);
    return any([all([isList, inList()]), all([not(isList), follow([...path, step], rest, crossed)])]);
  };
  return follow([...root, ...steps.slice(0, 1)], steps.slice(1), false);
}
