import { filterFor, type AbilityFilter, type FilterOptions } from '../filter/filter.js';
import type { KeyOf, RegisteredResources } from '../types/registered.js';
import type { AbilitySnapshot } from '../snapshot/format.js';
import { packAbility } from '../snapshot/pack.js';
import { BaseAbility, type AbilityChecks } from './base-ability.js';

export type { AbilityHost, CheckOptions, EnforceOptions } from './base-ability.js';

/** What one user may do. A check without a record throws where the answer depends on one. */
export interface Ability<Resources = RegisteredResources> extends AbilityChecks<Resources> {
  /** The records that `can(key, record)` allows, for an ORM adapter to turn into a query. */
  filter(key: KeyOf<Resources>, options?: FilterOptions): AbilityFilter;
  /** What a browser needs to give this user's answers, as plain JSON. The user can read all of it. */
  pack(): AbilitySnapshot;
}

/** The server's ability. What is too large for a browser goes here, and not in the base. */
export class UserAbility extends BaseAbility implements Ability {
  filter(key: string, options?: FilterOptions): AbilityFilter {
    return filterFor(this.rulebook.planWith(key, this.own, undefined), this.user, this.env, options);
  }

  pack(): AbilitySnapshot {
    return packAbility(this.rulebook, this.user, this.env, this.own);
  }
}
