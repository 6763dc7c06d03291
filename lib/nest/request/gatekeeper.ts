import {
  ForbiddenException,
  HttpException,
  Injectable,
  NotFoundException,
  type ExecutionContext,
} from '@nestjs/common';
import type { UserAbility } from '../../core/decide/ability.js';
import { AbilityError, AbilityUsageError } from '../../core/errors.js';
import { isPromise } from '../../core/evaluate/values.js';
import type { AbilityFilter } from '../../core/filter/filter.js';
import { asForbidden, refuse } from '../ability-forbidden.exception.js';
import type { LoaderRequest, PolicyFunction } from '../routes/check.js';
import { supplyProblems } from '../routes/route-problems.js';
import { RouteTable, type BoundRoute } from '../routes/route-table.js';
import type { Route, RouteCheck } from '../routes/route.js';
import { ownCall } from '../transports/call.js';
import { forNextEvent } from '../transports/graphql-field.js';
import { transportOf } from '../transports/transports.js';
import { AbilityFactory, type UserPolicies } from './ability-factory.js';
import { Authenticator } from './authenticator.js';
import { othersOf, recordVisit, visitOf } from './visit.js';

/** The guard's work: authenticate, load, check. It lets a call through or throws. */
@Injectable()
export class Gatekeeper {
  constructor(
    private readonly routes: RouteTable,
    private readonly authenticator: Authenticator,
    private readonly factory: AbilityFactory,
  ) {}

  admit(context: ExecutionContext): true | Promise<true> {
    if (context.getType() !== 'http') return this.#admitCall(context);
    const bound = this.routes.routeFor(context);
    // The guard is bound both globally and by @CheckPolicy, and works once.
    if (!bound.route.needsUser || visitOf(context)?.route === bound.route) return true;
    return this.#inspect(bound, context);
  }

  #admitCall(context: ExecutionContext): true | Promise<true> {
    // A hybrid app's microservices can get messages before its `init`.
    this.routes.onModuleInit();
    const bound = this.routes.routeFor(context);
    if (!bound.route.needsUser || (ownCall(context) && visitOf(context)?.route === bound.route)) return true;
    return this.#inspectCall(bound, context);
  }

  async #inspectCall(bound: BoundRoute, context: ExecutionContext): Promise<true> {
    const calls = transportOf(context).calls!;
    const call = calls.begin(context);
    call.recheck = async () => {
      const later = forNextEvent(context);
      await this.#inspectCall(bound, later);
      return later;
    };
    call.span.open++;
    try {
      await this.authenticator.onModuleInit();
      return await this.#inspect(bound, context);
    } catch (error) {
      const exception = error instanceof AbilityError ? asForbidden(error) : error;
      throw exception instanceof HttpException ? await calls.refusal(exception, context) : error;
    } finally {
      call.span.open--;
    }
  }

  // Only Promises are awaited: each `await` costs the request a turn of the microtask queue.
  async #inspect({ route, loaders }: BoundRoute, context: ExecutionContext): Promise<true> {
    const user = await this.authenticator.authenticate(context, route.isPublic);
    const records: unknown[] = [];
    if (!route.needsAbility) {
      this.factory.pinRulebook(user, context);
      recordVisit(context, { route, user, ability: undefined, records });
      return true;
    }

    const found = this.factory.policiesForRequest(user, context);
    const policies = found instanceof Promise ? await found : found;
    requireOwnPoliciesSupplied(route, policies);
    const env = this.factory.appEnv(context);
    const ability = this.factory.create(user, policies, context, isPromise(env) ? await env : env);

    for (const load of loaders) {
      const { params, query, body, parent } = transportOf(context).input(context);
      const loading = load({ params, query, body, parent, user, context } as LoaderRequest);
      const record = isPromise(loading) ? await loading : loading;
      if (record === null || record === undefined || record === false) throw new NotFoundException();
      records.push(record);
    }

    let filters: Map<RouteCheck, AbilityFilter> | undefined;
    for (const check of route.checks) {
      try {
        if (typeof check.test !== 'string') await enforceFunction(check.test, check, ability, records, context);
        else if (check.list) (filters ??= new Map()).set(check, enforceList(check.test, check, ability, records));
        else if (check.fields?.create) refuseHopeless(check.test, check, ability, records);
        else enforceKey(check.test, check, ability, records);
      } catch (error) {
        const isDenial = error instanceof AbilityError || error instanceof ForbiddenException;
        throw check.hide && isDenial ? new NotFoundException() : error;
      }
    }
    recordVisit(context, { route, user, ability, records, filters });
    return true;
  }
}

/** Start-up could not see these policies, so what it checks of the shared ones is checked here. */
function requireOwnPoliciesSupplied(route: Route, { rulebook, own }: UserPolicies): void {
  if (own === undefined || own.length === 0) return;
  const [problem] = supplyProblems(route, (key) => rulebook.planOwn(key, own)?.covering ?? []);
  if (problem !== undefined)
    throw new AbilityUsageError(`One of this user's own policies cannot be checked. ${problem.message}`);
}

function enforceKey(key: string, check: RouteCheck, ability: UserAbility, records: readonly unknown[]): void {
  const record = check.resource === undefined ? undefined : records[check.resource];
  ability.enforce(key, record, check.others.size === 0 ? undefined : { with: othersOf(check, records) });
}

function enforceList(key: string, check: RouteCheck, ability: UserAbility, records: readonly unknown[]): AbilityFilter {
  const others = othersOf(check, records);
  const filter = ability.filter(key, { with: others });
  const result = ability.resolveAny(key, others, filter.kind !== 'none');
  ability.observe(result);
  if (filter.kind === 'none' && !check.allowEmpty) throw refuse(result);
  return filter;
}

/** A new record is checked once its body is parsed. Who may create none at all need not get to upload one. */
function refuseHopeless(key: string, check: RouteCheck, ability: UserAbility, records: readonly unknown[]): void {
  const result = ability.resolveAny(key, othersOf(check, records));
  if (result.isAllowed()) return;
  ability.observe(result);
  throw refuse(result);
}

async function enforceFunction(
  test: PolicyFunction,
  check: RouteCheck,
  ability: UserAbility,
  records: readonly unknown[],
  context: ExecutionContext,
): Promise<void> {
  const loaded =
    check.others.size > 0
      ? othersOf(check, records)
      : check.resource === undefined
        ? undefined
        : records[check.resource];
  if ((await test(ability, loaded, context)) !== true) throw new ForbiddenException('Forbidden');
}
