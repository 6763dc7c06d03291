import {
  HttpException,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
  type Type,
} from '@nestjs/common';
import { map, type Observable } from 'rxjs';
import { requireVisit } from '../request/visit.js';
import { findCall } from '../transports/call.js';
import { fieldOf } from '../transports/graphql-field.js';
import { callsOf } from '../transports/transports.js';
import { enforceBody } from './body.js';
import { guardsBody } from './field-rules.js';
import { FIELDS_INTERCEPTOR } from './interceptor-mark.js';
import { redactResolved } from './resolved-field.js';
import { redactResponse } from './response.js';

/** Applies a route's field rules to what its handler gets and gives. */
export class FieldsInterceptor implements NestInterceptor {
  readonly [FIELDS_INTERCEPTOR] = true;
  /** Subclasses share a handler, and with it this interceptor. These are the ones that have field rules. */
  readonly classes = new WeakSet<Type>();

  async intercept(context: ExecutionContext, next: CallHandler): Promise<Observable<unknown>> {
    if (!this.classes.has(context.getClass())) return next.handle();
    const visit = requireVisit(context);
    const { checks } = visit.route;
    const writes = checks.filter(({ fields }) => guardsBody(fields));
    const calls = callsOf(context);
    try {
      if (writes.length > 0) await enforceBody(writes, visit, context);
    } catch (error) {
      throw calls !== undefined && error instanceof HttpException ? await calls.refusal(error, context) : error;
    }
    if (calls !== undefined && findCall(context)?.hasEvents) return next.handle();
    const read = checks.find(({ fields }) => fields?.response !== undefined);
    if (read === undefined) return next.handle();
    const isGraphql = context.getType<string>() === 'graphql';
    const redact = (value: unknown): unknown =>
      isGraphql ? redactResolved(value, read, visit, fieldOf(context)) : redactResponse(value, read, visit);
    return next.handle().pipe(map(redact));
  }
}
