import type { Type } from '@nestjs/common';
import { ModuleRef, type ModulesContainer } from '@nestjs/core';
import type { NestModule } from '../routes/handlers.js';

/**
 * The module whose instance of a class Nest would inject into `user`, or else all that have one.
 * Two modules may each set one class up in their own way, and `ModuleRef` alone would take the last.
 */
export function hostsOf(type: Type, user: NestModule | undefined, modules: ModulesContainer): NestModule[] {
  const injected = user && (user.providers.has(type) ? user : exporterOf(type, [...user.imports], new Set()));
  if (injected !== undefined) return [injected];
  const all = [...modules.values()];
  const providing = all.filter(({ providers }) => providers.has(type));
  return providing.length > 0 ? providing : all.filter((module) => wrapperIn(module, type) !== undefined);
}

function exporterOf(type: Type, imports: readonly NestModule[], seen: Set<NestModule>): NestModule | undefined {
  for (const module of imports) {
    if (seen.has(module)) continue;
    seen.add(module);
    if (module.exports.has(type) && module.providers.has(type)) return module;
    const passedOn = [...module.imports].filter(({ metatype }) => module.exports.has(metatype));
    const exporter = exporterOf(type, passedOn, seen);
    if (exporter !== undefined) return exporter;
  }
  return undefined;
}

/** Nest also makes a class that `@UseGuards` names, and a controller. */
export function wrapperIn(module: NestModule, type: Type): ReturnType<NestModule['providers']['get']> {
  return module.providers.get(type) ?? module.injectables.get(type) ?? module.controllers.get(type);
}

export function moduleRefOf(module: NestModule): ModuleRef {
  return module.getProviderByKey<ModuleRef>(ModuleRef).instance;
}
