import { Scope, type ExecutionContext, type Type } from '@nestjs/common';
import { ContextIdFactory, type ContextId, type ModuleRef } from '@nestjs/core';
import type { Loader, LoaderRequest, ResourceLoader } from '../routes/check.js';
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
  const request = transport.request(context);
  const contextId = ContextIdFactory.getByRequest(request);
  if (contextId === ContextIdFactory.getByRequest(request)) return contextId;
  const holder: { [CONTEXT_ID]?: ContextId } = transport.holder(context);
  if (holder[CONTEXT_ID] === undefined) moduleRef.registerRequestByContextId(request, contextId);
  return (holder[CONTEXT_ID] ??= contextId);
}
