import { BaseAbility, type AbilityChecks } from './base-ability.js';

export type { AbilityHost, CheckOptions, EnforceOptions } from './base-ability.js';

/** What one user may do. A check without a record throws where the answer depends on one. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface Ability extends AbilityChecks {}

/** The server's ability. What is too large for a browser goes here, and not in the base. */
export class UserAbility extends BaseAbility implements Ability {}
