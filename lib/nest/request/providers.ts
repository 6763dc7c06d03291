import { Scope, type ExecutionContext, type Type } from '@nestjs/common';
import { ContextIdFactory, type ContextId, type ModuleRef } from '@nestjs/core';
import type { LoaderRequest } from '../routes/check.js';
import type { NestModule } from '../routes/handlers.js';
import { callOf, keptOn } from '../transports/call.js';
import type { Calls } from '../transports/transport.js';
import { transportOf } from '../transports/transports.js';
import { moduleRefOf, wrapperIn } from './hosts.js';

export type BoundLoader = (request: LoaderRequest) => unknown;

/** Calls `use` with the instance that serves this request. */
export type Provided<Instance> = <Result>(
  context: ExecutionContext,
  use: (instance: Instance) => Result,
) => Result | Promise<Result>;

export function isClass<Instance>(candidate: unknown, method: keyof Instance): candidate is Type<Instance> {
  if (typeof candidate !== 'function') return false;
  const prototype = candidate.prototype as Instance | undefined;
  return typeof prototype?.[method] === 'function' || /^class\b/.test(Function.prototype.toString.call(candidate));
}

/** The instance that one of `hostsOf` has. Undefined where it lacks the method. */
export function providedBy<Instance>(
  host: NestModule,
  type: Type<Instance>,
  method: keyof Instance,
): Provided<Instance> | undefined {
  const moduleRef = moduleRefOf(host);
  const wrapper = wrapperIn(host, type)!;
  // The wrapper of a `useExisting` does not show the scope of what it stands for.
  const isSingleton = wrapper.isAlias
    ? moduleRef.introspect(type).scope === Scope.DEFAULT
    : wrapper.isDependencyTreeStatic() && !wrapper.isTransient;
  if (isSingleton) {
    const instance: Instance = moduleRef.get(type);
    return typeof instance[method] === 'function' ? (_context, use) => use(instance) : undefined;
  }
  return async (context, use) => use(await moduleRef.resolve(type, contextIdOf(context, moduleRef), { strict: true }));
}

const CONTEXT_ID = Symbol.for('nest-ability:context-id');

/** The request's own injection context if Nest made one, else one that our providers share. */
function contextIdOf(context: ExecutionContext, moduleRef: ModuleRef): ContextId {
  const transport = transportOf(context);
  if (transport.calls !== undefined) return callContextId(context, transport.calls, moduleRef);
  const request = transport.request(context);
  const contextId = ContextIdFactory.getByRequest(request);
  if (contextId === ContextIdFactory.getByRequest(request)) return contextId;
  const holder: { [CONTEXT_ID]?: ContextId } = transport.holder(context);
  if (holder[CONTEXT_ID] === undefined) moduleRef.registerRequestByContextId(request, contextId);
  return (holder[CONTEXT_ID] ??= contextId);
}

/** One for each message, or for the fields that share a user. Nest's own lasts as long as a socket, so a loader's memory would too. */
function callContextId(context: ExecutionContext, calls: Calls, moduleRef: ModuleRef): ContextId {
  const request = calls.injected(context);
  const isOverHttp = calls.sharing?.(context).request !== undefined;
  const found = ContextIdFactory.getByRequest(request, ['req']);
  const isNests = found === ContextIdFactory.getByRequest(request, ['req']);
  // Middleware gives the HTTP request an id, under which `REQUEST` is not yet the GraphQL context.
  if (isNests && isOverHttp) {
    moduleRef.registerRequestByContextId(request, found);
    return found;
  }
  return keptOn(callOf(context).span, CONTEXT_ID, () => {
    const contextId = isNests ? { ...found, ...ContextIdFactory.create() } : found;
    moduleRef.registerRequestByContextId(request, contextId);
    return contextId;
  });
}
