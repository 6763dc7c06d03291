import { Inject, Injectable, RequestMethod, type Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import type { AbilityModuleOptions } from '../ability.options.js';
import { ABILITY_OPTIONS } from '../ability.tokens.js';
import type { DeclaredCheck } from '../routes/check.js';
import { handlersOf, type Handler } from '../routes/handlers.js';
import { effectiveMark } from '../routes/marks.js';
import { Route } from '../routes/route.js';
import { securitySchemes } from './swagger.options.js';

// The keys under which @nestjs/swagger's decorators keep what they say. Writing them needs no import.
const RESPONSES = 'swagger/apiResponse';
const SECURITY = 'swagger/apiSecurity';
const EXTENSIONS = 'swagger/apiExtension';

const OURS = Symbol.for('nest-ability:swagger');

type Entries = Record<string, unknown>;

/** Describes guarded routes to Swagger. It works as providers are made, since apps make the document before `init`. */
@Injectable()
export class SwaggerDescriber {
  constructor(@Inject(ABILITY_OPTIONS) options: AbilityModuleOptions, modules: ModulesContainer) {
    const schemes = securitySchemes(options.swagger);
    const sharers = new Map<object, Handler[]>();
    for (const handler of handlersOf(modules).filter(({ transport }) => transport === 'http')) {
      sharers.set(handler.callback, [...(sharers.get(handler.callback) ?? []), handler]);
      // Another app in this process may have described the same classes.
      for (const target of [handler.type, handler.callback]) forget(target);
    }
    if (schemes !== undefined) for (const handlers of sharers.values()) describe(handlers, schemes);
  }
}

/** Subclasses share an inherited method, which can only say what holds for all. The rest goes on each class. */
function describe(handlers: readonly Handler[], schemes: readonly string[]): void {
  const { callback } = handlers[0]!;
  const types = handlers.map(({ type }) => type);
  const routes = handlers.map(({ type, method }) => new Route(type, method));
  const marks = handlers.map(({ type, method }) => effectiveMark(type, method));
  const lists = marks.map(({ classChecks, checks }) => [...classChecks, ...checks]);
  const common = lists[0]!.filter((check) => lists.every((list) => list.includes(check)));
  if (!routes.some(({ needsUser }) => needsUser)) return;

  marks.forEach(({ classChecks }, index) => {
    if (lists[index]!.length > common.length) describeChecks(types[index]!, classChecks, []);
  });
  const hasResponses = Reflect.hasMetadata(RESPONSES, callback);
  const isOptional = routes.some(({ isPublic }) => isPublic);
  const unauthorized = isOptional ? 'The credentials are not valid' : 'The credentials are missing or not valid';
  add(RESPONSES, callback, { 401: { description: unauthorized } }, types);
  describeChecks(callback, common, types);
  if (!hasResponses) keepDefaultResponse(handlers[0]!);

  if (schemes.length === 0 || [callback, ...types].some((target) => Reflect.hasMetadata(SECURITY, target))) return;
  const security = [...(isOptional ? [{}] : []), ...schemes.map((name) => ({ [name]: [] }))];
  Reflect.defineMetadata(SECURITY, ours(security), callback);
}

function describeChecks(target: object, checks: readonly DeclaredCheck[], classes: readonly Type[]): void {
  const shown = checks.filter(({ hide }) => !hide);
  const hidden = checks.filter(({ hide }) => hide);
  const responses: Entries = {};
  if (shown.length > 0) responses[403] = { description: `Denied${needs(shown)}` };
  if (hidden.length > 0) responses[404] = { description: `Not found, or denied${needs(hidden)}` };
  else if (checks.some(({ load }) => load)) responses[404] = { description: 'Not found' };
  add(RESPONSES, target, responses, classes);
  if (keysOf(checks).length > 0) add(EXTENSIONS, target, { 'x-permissions': keysOf(checks) }, classes);
}

function keysOf(checks: readonly DeclaredCheck[]): string[] {
  return [...new Set(checks.flatMap(({ test }) => (typeof test === 'string' ? test : [])))];
}

function needs(checks: readonly DeclaredCheck[]): string {
  const keys = keysOf(checks).map((key) => `\`${key}\``);
  return keys.length === 0 ? '' : `. Needs the permission${keys.length > 1 ? 's' : ''} ${keys.join(', ')}`;
}

/** Swagger adds the success response only to a method that has no other, and its plugin only where none is a success. */
function keepDefaultResponse({ type, method, callback }: Handler): void {
  const isPost = Reflect.getMetadata('method', callback) === RequestMethod.POST;
  const status = String((Reflect.getMetadata('__httpCode__', callback) as number | undefined) ?? (isPost ? 201 : 200));
  const responses = { [status]: ours({ description: '' }), ...entriesOf(RESPONSES, callback) };
  // `loadPluginMetadata` comes later, so this is asked when the document is made.
  const pluginKnowsType = (): boolean =>
    (type as { _OPENAPI_METADATA_FACTORY?(): Record<string, Entries> })._OPENAPI_METADATA_FACTORY?.()[method]?.type !==
    undefined;
  const isShown = (key: string | symbol): boolean => key !== status || !pluginKnowsType();
  const yielding = new Proxy(responses, {
    ownKeys: (target) => Reflect.ownKeys(target).filter(isShown),
    get: (target, key) => (isShown(key) ? (Reflect.get(target, key) as unknown) : undefined),
  });
  Reflect.defineMetadata(RESPONSES, yielding, callback);
}

/** What the app's own decorators say, on the target or its classes, stands. */
function add(key: string, target: object, entries: Entries, classes: readonly Type[]): void {
  const all = { ...entriesOf(key, target) };
  for (const [name, value] of Object.entries(entries)) {
    const isTaken = [target, ...classes].some((owner) => isTheirs(entriesOf(key, owner)[name]));
    if (!isTaken) all[name] = ours(value as object);
  }
  Reflect.defineMetadata(key, all, target);
}

function forget(target: object): void {
  if (!isTheirs(Reflect.getOwnMetadata(SECURITY, target))) Reflect.deleteMetadata(SECURITY, target);
  for (const key of [RESPONSES, EXTENSIONS]) {
    if (!Reflect.hasOwnMetadata(key, target)) continue;
    const theirs = Object.entries(entriesOf(key, target)).filter(([, value]) => isTheirs(value));
    if (theirs.length > 0) Reflect.defineMetadata(key, Object.fromEntries(theirs), target);
    else Reflect.deleteMetadata(key, target);
  }
}

function entriesOf(key: string, target: object): Entries {
  return (Reflect.getMetadata(key, target) as Entries | undefined) ?? {};
}

function ours<Value extends object>(value: Value): Value {
  return Object.defineProperty(value, OURS, { value: true });
}

function isTheirs(value: unknown): boolean {
  return value !== undefined && !(OURS in Object(value));
}
