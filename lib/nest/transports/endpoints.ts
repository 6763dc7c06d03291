import { RequestMethod, type Type } from '@nestjs/common';

// Read from Nest's metadata by its keys, so that no transport's package has to be installed.

export type TransportName = 'http' | 'graphql' | 'ws' | 'rpc';

/** What callers reach a handler by, or undefined where the method is no handler of that transport. */
type EndpointReader = (type: Type, handler: object, method: string) => string | undefined;

const read = <Value>(key: string, target: object): Value | undefined => Reflect.getMetadata(key, target) as Value;

const ROOT_TYPES = ['Query', 'Mutation', 'Subscription'];

export const ENDPOINTS: Readonly<Record<TransportName, EndpointReader>> = {
  http(type, handler) {
    const verb = read<RequestMethod>('method', handler);
    if (verb === undefined || !Reflect.hasMetadata('path', handler)) return undefined;
    const pathsOf = (target: object): string[] => [read<string | string[]>('path', target) ?? ''].flat();
    const paths = pathsOf(type).flatMap((prefix) => pathsOf(handler).map((path) => joinPath(prefix, path)));
    return `${RequestMethod[verb]} ${paths.join(', ')}`;
  },

  graphql(type, handler, method) {
    const parent = parentTypeOf(type, handler);
    if (parent === undefined || method === '__resolveType') return undefined;
    if (read('graphql:resolve_reference', handler)) return `${parent}.__resolveReference`;
    const isField = read('graphql:resolve_property', handler) || isRootField(type, handler);
    return isField ? `${parent}.${read<string>('graphql:resolver_name', handler) || method}` : undefined;
  },

  ws(type, handler) {
    if (!read('websockets:is_gateway', type) || !read('websockets:message_mapping', handler)) return undefined;
    const { namespace } = read<{ namespace?: unknown }>('websockets:gateway_options', type) ?? {};
    const message = patternText(read('message', handler));
    return namespace ? `${patternText(namespace)} ${message}` : message;
  },

  rpc(type, handler) {
    if (!read('__controller__', type) || !Reflect.hasMetadata('microservices:handler_type', handler)) return undefined;
    return [read('microservices:pattern', handler)].flat().map(patternText).join(', ');
  },
};

/** Whether Nest runs guards and interceptors on this resolver only if `fieldResolverEnhancers` lists them. */
export function needsEnhancers(type: Type, handler: object): boolean {
  return !ROOT_TYPES.includes(parentTypeOf(type, handler)!);
}

export function isSubscription(type: Type, handler: object): boolean {
  return parentTypeOf(type, handler) === 'Subscription' && isRootField(type, handler);
}

/** Whether it is an `@EventPattern`, which gives no reply. */
export function isEventHandler(handler: object): boolean {
  return read('microservices:handler_type', handler) === 2;
}

export function isGrpcHandler(handler: object): boolean {
  return read('microservices:transport', handler) === 4;
}

function parentTypeOf(type: Type, handler: object): string | undefined {
  return read<string>('graphql:resolver_type', handler) || read<string>('graphql:resolver_type', type);
}

/** An object type may have the name of a root type, and is then given as a class. */
function isRootField(type: Type, handler: object): boolean {
  const namer = read('graphql:resolver_type', handler) ? handler : type;
  return !needsEnhancers(type, handler) && !read('graphql:resolver_type_reference', namer);
}

function joinPath(...parts: string[]): string {
  const segments = parts.flatMap((part) => part.split('/'));
  return `/${segments.filter(Boolean).join('/')}`;
}

function patternText(pattern: unknown): string {
  return typeof pattern === 'string' || pattern instanceof RegExp ? String(pattern) : JSON.stringify(pattern);
}
