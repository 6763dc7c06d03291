import { Inject, Injectable, Optional, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { GATEKEEPER } from '../ability.tokens.js';
import { INTERCEPTORS } from '../fields/interceptor-mark.js';
import type { Gatekeeper } from '../request/gatekeeper.js';
import { handlersOf } from '../routes/handlers.js';
import { CALL_INTERCEPTOR, CallInterceptor } from './call.interceptor.js';
import { RefusalFilter } from './refusal.js';
import { gateResolve } from './subscription.js';

// Where Nest keeps what `@UseGuards` and `@UseFilters` said.
const GUARDS = '__guards__';
const FILTERS = '__exceptionFilters__';

/** Stands in for the global guard. It stays on the class, which a later app may use without `AbilityModule`. */
@Injectable()
class MessageGuard implements CanActivate {
  constructor(@Optional() @Inject(GATEKEEPER) private readonly gatekeeper: Gatekeeper | undefined) {}

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    return this.gatekeeper?.admit(context) ?? true;
  }
}

/**
 * Binds to each handler off HTTP what Nest would not: global guards miss gateways on Nest 11, and a hybrid app's
 * microservices. It works as providers are made, since `connectMicroservice` builds its handlers before any hook runs.
 */
@Injectable()
export class TransportBinder {
  constructor(modules: ModulesContainer, @Inject(GATEKEEPER) gatekeeper: Gatekeeper) {
    for (const { module, type, callback, transport, isFromFactory } of handlersOf(modules)) {
      if (transport === 'http' || isFromFactory) continue;
      prepend(INTERCEPTORS, callback, new CallInterceptor(), (other) => CALL_INTERCEPTOR in other);
      // Global filters never reach a gateway.
      if (transport !== 'ws') prepend(FILTERS, type, new RefusalFilter(), (other) => other instanceof RefusalFilter);
      if (transport === 'graphql') {
        gateResolve(callback);
        continue;
      }
      // The class names the guard and the module holds it, so that two apps in one process each use their own.
      prepend(GUARDS, type, MessageGuard, (other) => other === MessageGuard);
      if (module.injectables.has(MessageGuard)) continue;
      module.addInjectable({ provide: MessageGuard, useValue: new MessageGuard(gatekeeper) }, 'guard');
    }
  }
}

function prepend(key: string, target: object, enhancer: object, isSame: (other: object) => boolean): void {
  const all = (Reflect.getMetadata(key, target) as object[] | undefined) ?? [];
  if (!all.some(isSame)) Reflect.defineMetadata(key, [enhancer, ...all], target);
}
