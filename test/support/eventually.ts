import { setTimeout } from 'node:timers/promises';

/** Tries until `attempt` stops throwing. The limit only ends a hopeless wait, so a slow machine fails nothing. */
export async function eventually(attempt, limitMs = 30_000) {
  for (const deadline = performance.now() + limitMs; ; await setTimeout(10)) {
    try {
      return await attempt();
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
  }
}
