import type { Decider } from '../decide/plan.js';
import { winnerOf, type Entry } from '../decide/strategy.js';
import { NULL_PARENT } from '../evaluate/paths.js';
import { isList, type Path } from '../tree/policy.js';
import type { Generated } from './linker.js';
import { interned } from './program.js';
import { requirementsOf, withoutLine, type Requirement } from './requirements.js';

export type PathReader = Generated<unknown>;

export interface Backend {
  /** A decider that tries these entries one by one. */
  scan(entries: readonly Entry[]): Decider;
  reader(path: Path): PathReader;
}

/** An index must spare at least this many policies, or testing them in turn is as quick. */
const LEAST_SPARED = 16;
const MOST_INDEXES_DEEP = 4;

/** Where many entries each demand their own value of one attribute, finds those that can apply by that value. */
export function indexByValue(entries: readonly Entry[], backend: Backend, depth = 0): Decider {
  const chosen = entries.length > LEAST_SPARED && depth < MOST_INDEXES_DEEP ? mostTelling(entries) : undefined;
  if (chosen === undefined) return backend.scan(entries);
  const index = new ValueIndex(entries, chosen, backend, depth + 1);
  return (context, env, now) => index.decide(context, env, now);
}

type Demands = ReadonlyMap<Entry, Requirement>;

function mostTelling(entries: readonly Entry[]): Demands | undefined {
  const byId = new Map<string, Map<Entry, Requirement>>();
  for (const entry of entries) {
    for (const requirement of requirementsOf(entry.when)) {
      byId.set(requirement.id, (byId.get(requirement.id) ?? new Map<Entry, Requirement>()).set(entry, requirement));
    }
  }
  let best: Demands | undefined;
  let mostSpared = LEAST_SPARED - 1;
  for (const demands of byId.values()) {
    let largest = 0;
    for (const { length } of byValue(demands).values()) largest = Math.max(largest, length);
    if (demands.size - largest > mostSpared) [best, mostSpared] = [demands, demands.size - largest];
  }
  return best;
}

function byValue(demands: Demands): Map<unknown, Entry[]> {
  const buckets = new Map<unknown, Entry[]>();
  for (const [entry, { values }] of demands) {
    for (const value of new Set(values)) {
      const bucket = buckets.get(value);
      if (bucket === undefined) buckets.set(value, [entry]);
      else bucket.push(entry);
    }
  }
  return buckets;
}

class ValueIndex {
  readonly #type: Requirement['type'];
  readonly #reader: PathReader;
  /** For each value, its entries until the first check that needs them, and then their decider. */
  readonly #buckets = new Map<unknown, Decider | (readonly [Entry, Requirement['line']])[]>();
  readonly #indexed: readonly Entry[];
  readonly #others: Decider | undefined;
  #everyIndexed: Decider | undefined;

  constructor(
    entries: readonly Entry[],
    demands: Demands,
    private readonly backend: Backend,
    private readonly depth: number,
  ) {
    const [{ type, path }] = [...demands.values()] as [Requirement];
    const others = entries.filter((entry) => !demands.has(entry));
    this.#type = type;
    this.#reader = backend.reader(path);
    this.#indexed = [...demands.keys()];
    this.#others = others.length === 0 ? undefined : indexByValue(others, backend, depth);
    for (const [value, bucket] of byValue(demands)) {
      this.#buckets.set(
        typeof value === 'string' ? interned(value) : value,
        bucket.map((entry) => [entry, demands.get(entry)!.line]),
      );
    }
  }

  decide(context: object, env: unknown, now: number): Entry | undefined {
    let winner = this.#others?.(context, env, now);
    if (winner !== undefined && winner.rank < this.#indexed[0]!.rank) return winner;

    const value = this.#reader(context, env, now);
    if (
      this.#type === 'string'
        ? typeof value === 'string'
        : this.#type === 'number' && typeof value === 'number' && !Number.isNaN(value)
    ) {
      return winnerOf(winner, this.#bucket(value)?.(context, env, now));
    }
    if (value === null || value === NULL_PARENT) return winner;
    if (this.#type === 'list' && isList(value) && value.findIndex((element) => typeof element !== 'string') < 0) {
      for (const element of value) winner = winnerOf(winner, this.#bucket(element)?.(context, env, now));
      return winner;
    }
    // An ObjectId may equal a string, and a doubtful value sets off every deny, so each policy has its turn.
    this.#everyIndexed ??= this.backend.scan(this.#indexed);
    return winnerOf(winner, this.#everyIndexed(context, env, now));
  }

  #bucket(value: unknown): Decider | undefined {
    const bucket = this.#buckets.get(value);
    if (!Array.isArray(bucket)) return bucket;
    const entries = bucket.map(([entry, line]) => ({ ...entry, when: withoutLine(entry.when, line) }));
    const decider = indexByValue(entries, this.backend, this.depth);
    this.#buckets.set(value, decider);
    return decider;
  }
}
