import type { ModulesContainer } from '@nestjs/core';
import { guardsBody, needsInterceptor } from '../fields/field-rules.js';
import { interceptorsOf } from '../fields/interceptor-mark.js';
import type { Route } from '../routes/route.js';
import { CALL_INTERCEPTOR } from './call.interceptor.js';
import { ENDPOINTS, isSubscription, needsEnhancers } from './endpoints.js';

/** Where Nest would skip part of a route's checks, or its transport cannot give what they need. */
export function transportProblems(route: Route, modules: ModulesContainer): string[] {
  const { type, method, name, checks } = route;
  const handler = (type.prototype as Record<string, object>)[method]!;
  const sources = new Set(checks.flatMap(({ fields }) => (guardsBody(fields) ? [fields?.from] : [])));
  const problems: string[] = [];
  if (sources.size > 1) problems.push(`${name} has body rules that differ in \`from\`. Give them all the same one.`);
  if (ENDPOINTS.http(type, handler, method) !== undefined && [...sources].some(Boolean)) {
    problems.push(`${name} has \`from\`, but an HTTP route's body is checked whole. Leave it out.`);
  }
  if (ENDPOINTS.graphql(type, handler, method) === undefined) return problems;

  if (sources.has(undefined)) {
    problems.push(
      `${name} has a body rule, but does not say which argument is the body. ` +
        "Add it, as in fields: { body: 'reject', from: 'input' }, or `from: false` if the arguments are the fields.",
    );
  }
  problems.push(...[...sources].flatMap((from) => (from ? unknownArgument(route, from) : [])));
  const isWatched = interceptorsOf(handler).some((interceptor) => CALL_INTERCEPTOR in interceptor);
  if (route.needsUser && isSubscription(type, handler) && !isWatched) {
    problems.push(`${name} is made by a factory, so its later events cannot be checked. List its class as a provider.`);
  }
  return needsEnhancers(type, handler) ? [...problems, ...enhancerProblems(route, modules)] : problems;
}

/** A misspelt name would check an empty body. The keys of `@Args` start with 3. */
function unknownArgument({ type, method, name }: Route, from: string): string[] {
  const parameters = (Reflect.getMetadata('__routeArguments__', type, method) ?? {}) as Record<
    string,
    { data?: unknown }
  >;
  const taken = Object.entries(parameters).flatMap(([key, { data }]) => (key.startsWith('3:') ? [data] : []));
  if (taken.length === 0 || taken.includes(undefined) || taken.includes(from)) return [];
  return [`${name} checks the body from '${from}', but its arguments are ${taken.join(', ')}. Correct \`from\`.`];
}

function enhancerProblems(route: Route, modules: ModulesContainer): string[] {
  const servers = [...modules.values()].flatMap(
    ({ providers }) =>
      (providers.get('GqlModuleOptions')?.instance as { fieldResolverEnhancers?: string[] } | undefined) ?? [],
  );
  const needed = [
    ...(route.needsUser ? ['guards'] : []),
    ...(route.checks.some(needsInterceptor) ? ['interceptors'] : []),
  ];
  if (servers.every((server) => needed.every((name) => server.fieldResolverEnhancers?.includes(name)))) return [];
  const list = needed.map((name) => `'${name}'`).join(', ');
  const open =
    route.checks.length === 0 && !route.isPublic ? ' If it needs no check of its own, mark it @Public().' : '';
  return [
    `${route.name} resolves a field, where Nest would skip its checks. Give GraphQLModule fieldResolverEnhancers: [${list}].${open}`,
  ];
}
