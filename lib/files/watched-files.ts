import type { BigIntStats } from 'node:fs';
import { lstat, stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Policy } from '../core/tree/policy.js';
import { listPolicyFiles } from './list-files.js';
import type { PolicySource } from './policy-source.js';
import { repeat } from './repeat.js';

/** Also how long files must rest before they are read. Half a save could lack a deny. */
const LOOK_EVERY_MS = 200;
const MOST_ATTEMPTS = 25;

/**
 * Files that are watched by looking at them again and again. File system events follow an inode, so they are lost when
 * a save renames or a link is swapped, and many mounted volumes send none.
 */
export class WatchedFiles implements PolicySource {
  /** The state that was last read or announced. Two looks agreed on it. */
  #rested: string | undefined;
  /** How often that state has changed. Each watcher must hear of a change, whoever saw it first. */
  #changes = 0;

  constructor(
    private readonly root: string,
    private readonly read: () => Promise<Policy[]>,
  ) {}

  /** Reads files that are at rest, and again if they changed meanwhile, so that no set mixes two states. */
  async load(): Promise<Policy[]> {
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      const state = await stateOf(this.root);
      // At start-up there is no earlier state to compare with, and nothing to serve in the meantime.
      if (state !== (this.#rested ??= state)) await sleep(LOOK_EVERY_MS);
      const reading = this.read();
      await reading.catch(() => undefined);
      if ((await stateOf(this.root)) !== state) continue;
      this.#restAt(state);
      return reading;
    }
    throw new Error(`The policy files at ${this.root} keep changing, so they cannot be read as one set.`);
  }

  watch(changed: () => Promise<void>): () => void {
    let previous: string | undefined;
    let announced = this.#changes;
    return repeat(LOOK_EVERY_MS, async () => {
      const state = await stateOf(this.root);
      if (state === previous) this.#restAt(state);
      previous = state;
      if (announced === this.#changes) return;
      announced = this.#changes;
      void changed();
    });
  }

  #restAt(state: string): void {
    if (state !== this.#rested) this.#changes++;
    this.#rested = state;
  }
}

/** Text that differs whenever the files do. */
async function stateOf(root: string): Promise<string> {
  const { files, problems } = await listPolicyFiles(root);
  const marks = await Promise.all([
    // The root's own marks show a link that was swapped and swapped back.
    markOf(lstat(root, { bigint: true })),
    ...files.map(async ({ path }) => [path, await markOf(stat(path, { bigint: true }))]),
  ]);
  return JSON.stringify([marks, problems]);
}

function markOf(stats: Promise<BigIntStats>): Promise<string> {
  return stats.then(({ dev, ino, size, mtimeNs, ctimeNs }) => [dev, ino, size, mtimeNs, ctimeNs].join(), String);
}
