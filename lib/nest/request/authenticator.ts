import {
  HttpException,
  Inject,
  Injectable,
  UnauthorizedException,
  type CanActivate,
  type ExecutionContext,
  type OnModuleInit,
  type Type,
} from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { isObservable, lastValueFrom } from 'rxjs';
import { AbilityUsageError } from '../../core/errors.js';
import { isPromise } from '../../core/evaluate/values.js';
import type { AbilityModuleOptions } from '../ability.options.js';
import { ABILITY_OPTIONS } from '../ability.tokens.js';
import { transportOf } from '../transports/transports.js';
import { isAboutBadCredentials } from './bad-credentials.js';
import { findProvider, isClass, type Provided } from './providers.js';

/** Finds out who is calling, by the `auth` and `user` options. */
@Injectable()
export class Authenticator implements OnModuleInit {
  #identify: (context: ExecutionContext, isPublic: boolean) => unknown = () => {
    throw new AbilityUsageError('The app is not initialised. Call `await app.init()` or `app.listen()` first.');
  };

  constructor(
    @Inject(ABILITY_OPTIONS) private readonly options: AbilityModuleOptions,
    private readonly moduleRef: ModuleRef,
  ) {}

  async onModuleInit(): Promise<void> {
    const { auth } = this.options;
    if (!isClass<CanActivate>(auth, 'canActivate')) {
      this.#identify = (context) => auth(context);
      return;
    }
    const guard = findProvider(auth, this.moduleRef, 'canActivate') ?? (await this.#create(auth));
    this.#identify = (context, isPublic) => identifyByGuard(guard, context, isPublic);
  }

  /** The user, or null on a public route without credentials. Anyone else gets a 401. */
  async authenticate(context: ExecutionContext, isPublic: boolean): Promise<object | null> {
    const found = this.#identify(context, isPublic);
    const identity = asUser(isPromise(found) ? await found : found, 'auth');
    if (identity === null && isPublic) return null;
    const { user: toUser } = this.options;
    const user = identity !== null && toUser !== undefined ? asUser(await toUser(identity, context), 'user') : identity;
    if (user === null) throw new UnauthorizedException();
    transportOf(context).request(context).user = user;
    return user;
  }

  async #create(type: Type<CanActivate>): Promise<Provided<CanActivate>> {
    const guard = await this.moduleRef.create(type).catch((cause: unknown) => {
      throw new AbilityUsageError(
        `\`auth\` cannot make ${type.name}. Add it to the providers of a module that has its dependencies.`,
        { cause },
      );
    });
    if (typeof guard.canActivate !== 'function')
      throw new AbilityUsageError(`\`auth\` got the class ${type.name}, which has no \`canActivate\`.`);
    return (_context, use) => use(guard);
  }
}

async function identifyByGuard(
  guard: Provided<CanActivate>,
  context: ExecutionContext,
  isPublic: boolean,
): Promise<unknown> {
  try {
    const answer = await guard(context, (instance) => instance.canActivate(context));
    const passed = isObservable(answer) ? await lastValueFrom(answer, { defaultValue: false }) : answer;
    return passed ? transportOf(context).request(context).user : null;
  } catch (error) {
    // Most guards refuse missing and bad credentials alike, so on a public route both are anonymous.
    const isRefusal = error instanceof HttpException && error.getStatus() === 401;
    if (isPublic && isRefusal && !isAboutBadCredentials(error)) return null;
    throw error;
  }
}

function asUser(value: unknown, option: string): object | null {
  if (!value) return null;
  if (typeof value === 'object') return value;
  throw new AbilityUsageError(`\`${option}\` gave a ${typeof value}. It must give the user as an object, or null.`);
}
