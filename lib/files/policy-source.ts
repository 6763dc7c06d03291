import type { Policy } from '../core/tree/policy.js';

/** Policy text, or policies that have been read. */
export type PolicyInput = string | readonly Policy[];

/** Where policies come from, such as files or a database. */
export interface PolicySource {
  /** Gives all of the policies, in order, or throws. */
  load(): PolicyInput | Promise<PolicyInput>;
}
