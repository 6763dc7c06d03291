import type { Type } from '@nestjs/common';
import { MetadataScanner, type ModulesContainer } from '@nestjs/core';
import { ENDPOINTS, type TransportName } from '../transports/endpoints.js';

export type NestModule = NonNullable<ReturnType<ModulesContainer['get']>>;

/** One method, as one transport serves it. */
export interface Handler {
  readonly module: NestModule;
  readonly type: Type;
  readonly method: string;
  /** The function that holds Nest's metadata. Subclasses share an inherited one. */
  readonly callback: object;
  readonly transport: TransportName;
  readonly endpoint: string;
  readonly isFromFactory: boolean;
}

/** Every handler of the app. That of a factory's class shows only once the factory has run. */
export function handlersOf(modules: ModulesContainer): Handler[] {
  return [...modules.values()].flatMap((module) =>
    [...module.controllers.values(), ...module.providers.values()].flatMap(({ metatype, inject, instance }) => {
      const type: unknown = metatype && !inject ? metatype : (instance as object | null | undefined)?.constructor;
      return typeof type === 'function' ? handlersIn(type as Type, module, Boolean(inject)) : [];
    }),
  );
}

function handlersIn(type: Type, module: NestModule, isFromFactory: boolean): Handler[] {
  const prototype = type.prototype as Record<string, object>;
  return new MetadataScanner().getAllMethodNames(prototype).flatMap((method) =>
    (Object.keys(ENDPOINTS) as TransportName[]).flatMap((transport) => {
      const callback = prototype[method]!;
      const endpoint = ENDPOINTS[transport](type, callback, method);
      return endpoint === undefined ? [] : { module, type, method, callback, transport, endpoint, isFromFactory };
    }),
  );
}
