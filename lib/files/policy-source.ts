import type { Policy } from '../core/tree/policy.js';

/** Policy text, or policies that have been read. */
export type PolicyInput = string | readonly Policy[];

/** Where policies come from, such as files or a database. */
export interface PolicySource {
  /** Gives all of the policies, in order, or throws. */
  load(): PolicyInput | Promise<PolicyInput>;
  /**
   * Makes the source live. It is called once the app has started, and gives a function that stops it at shutdown.
   *
   * @param changed - Call it whenever the policies may have changed. It resolves after the reload, and never rejects.
   * @param check - Throws an `AbilitySyntaxError` for policies that the app would refuse from this source.
   */
  watch?(changed: () => Promise<void>, check: (candidate: PolicyInput) => void): () => unknown;
}
