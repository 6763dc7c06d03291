import { Injectable, type Type } from '@nestjs/common';
import { MetadataScanner, ModulesContainer } from '@nestjs/core';
import { checkedMembers, effectiveMark } from '../routes/marks.js';
import { needsInterceptor } from './field-rules.js';
import { FieldsInterceptor } from './fields.interceptor.js';
import { INTERCEPTORS, interceptorsOf, isFieldsInterceptor } from './interceptor-mark.js';

/**
 * Makes the field rules the innermost interceptor of each handler that has any. There they see the body after an
 * upload is parsed, and the records before they are serialised. A decorator could not do it, since those above it
 * come later, and `onModuleInit` could not, since Nest has built the routes by then.
 */
@Injectable()
export class FieldsBinder {
  constructor(modules: ModulesContainer) {
    for (const { controllers, providers } of modules.values()) {
      for (const { metatype, inject } of [...controllers.values(), ...providers.values()]) {
        if (typeof metatype === 'function' && !inject) bindClass(metatype as Type);
      }
    }
  }
}

function bindClass(type: Type): void {
  if (checkedMembers(type).length === 0) return;
  const prototype = type.prototype as Record<string, object>;
  for (const method of new MetadataScanner().getAllMethodNames(prototype)) {
    const { classChecks, checks } = effectiveMark(type, method);
    if (![...classChecks, ...checks].some(needsInterceptor)) continue;
    const handler = prototype[method]!;
    const all = interceptorsOf(handler);
    const ours = (all.find(isFieldsInterceptor) as FieldsInterceptor | undefined) ?? new FieldsInterceptor();
    ours.classes.add(type);
    Reflect.defineMetadata(INTERCEPTORS, [...all.filter((other) => other !== ours), ours], handler);
  }
}
