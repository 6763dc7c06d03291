import type { Driver } from 'typeorm';

const NAMES = Symbol.for('nest-ability:parameter-names');

// Digits alone, since V8 is slow with ever new names, and more of them than an app's own numbered parameters have.
const FIRST = 1e6;
const COUNT = 1e9;

/** Names that come round again only after a billion others, so that two filters in one query keep their own values. */
export class ParameterNames {
  // The random start keeps data sources apart.
  #last = Math.floor(Math.random() * COUNT);

  next(): string {
    this.#last = (this.#last + 1) % COUNT;
    return String(FIRST + this.#last);
  }
}

/** They are kept on the driver, where the package's other build finds them too. */
export function parameterNamesOf(driver: Driver & { readonly [NAMES]?: ParameterNames }): ParameterNames {
  return driver[NAMES] ?? Object.defineProperty(driver, NAMES, { value: new ParameterNames() })[NAMES]!;
}
