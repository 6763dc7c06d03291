import { Inject, Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { GATEKEEPER } from './ability.tokens.js';
import type { Gatekeeper } from './request/gatekeeper.js';

/** Authenticates, loads and checks. `AbilityModule` registers it for the whole app. */
@Injectable()
export class AbilityGuard implements CanActivate {
  readonly #gatekeeper: Gatekeeper;

  /** @internal */
  constructor(@Inject(GATEKEEPER) gatekeeper: Gatekeeper) {
    this.#gatekeeper = gatekeeper;
  }

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    return this.#gatekeeper.admit(context);
  }
}
