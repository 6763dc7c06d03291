/** A cache for keys that callers choose. When it is full, the oldest entry makes room. */
export class BoundedMap<Key, Value> {
  readonly #entries = new Map<Key, Value>();
  // One iterator for life: a fresh one would step over every deleted slot again.
  #oldestFirst: Iterator<Key> | undefined;

  constructor(private readonly capacity: number) {}

  get size(): number {
    return this.#entries.size;
  }

  get(key: Key): Value | undefined {
    return this.#entries.get(key);
  }

  set(key: Key, value: Value): Value {
    this.#entries.set(key, value);
    if (this.#entries.size > this.capacity) {
      this.#oldestFirst ??= this.#entries.keys();
      this.#entries.delete(this.#oldestFirst.next().value as Key);
    }
    return value;
  }
}
