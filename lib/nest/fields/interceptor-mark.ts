import type { Type } from '@nestjs/common';

/** Where Nest keeps what `@UseInterceptors` said. */
export const INTERCEPTORS = '__interceptors__';

export const FIELDS_INTERCEPTOR = Symbol.for('nest-ability:fields-interceptor');

export function interceptorsOf(handler: object): readonly object[] {
  return (Reflect.getMetadata(INTERCEPTORS, handler) as object[] | undefined) ?? [];
}

export function isFieldsInterceptor(interceptor: object | undefined): boolean {
  return interceptor !== undefined && FIELDS_INTERCEPTOR in interceptor;
}

/** Whether the field rules are the innermost interceptor of this class's handler. */
export function hasFieldsInterceptor(type: Type, handler: object): boolean {
  const last = interceptorsOf(handler).at(-1);
  return isFieldsInterceptor(last) && (last as { classes: WeakSet<Type> }).classes.has(type);
}
