import { Scope, type ExecutionContext, type Type } from '@nestjs/common';
import { ContextIdFactory, type ContextId, type ModuleRef } from '@nestjs/core';
import type { Loader, LoaderRequest, ResourceLoader } from '../routes/check.js';
import { callOf, keptOn } from '../transports/call.js';
import type { Calls } from '../transports/transport.js';
import { transportOf } from '../transports/transports.js';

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

/** Undefined where the loader is neither a function nor a provider that can load. */
export function bindLoader(loader: Loader, moduleRef: ModuleRef): BoundLoader | undefined {
  if (!isClass<ResourceLoader>(loader, 'load')) return typeof loader === 'function' ? loader : undefined;
  const provided = findProvider(loader, moduleRef, 'load');
  return provided && ((request) => provided(request.context, (instance) => instance.load(request)));
}

/** Looks in the given module first, since two modules may each set up one class in their own way. */
export function findProvider<Instance>(
  type: Type<Instance>,
  moduleRef: ModuleRef,
  method: keyof Instance,
): Provided<Instance> | undefined {
  const scope = unlessUnknown(() => moduleRef.introspect(type).scope);
  if (scope === undefined) return undefined;
  if (scope === Scope.DEFAULT) {
    const instance: Instance =
      unlessUnknown((): Instance => moduleRef.get(type)) ?? moduleRef.get(type, { strict: false });
    return typeof instance[method] === 'function' ? (_context, use) => use(instance) : undefined;
  }
  return async (context, use) => use(await moduleRef.resolve(type, contextIdOf(context, moduleRef), { strict: false }));
}

function unlessUnknown<Result>(lookUp: () => Result): Result | undefined {
  try {
    return lookUp();
  } catch {
    return undefined;
  }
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
