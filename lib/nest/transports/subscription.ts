import type { ExecutionContext } from '@nestjs/common';
import { hasFields } from '../../core/fields/shapes.js';
import { redactResponse } from '../fields/response.js';
import { requireVisit } from '../request/visit.js';
import { isObject, type Call } from './call.js';
import { fieldOf } from './graphql-field.js';

type Events = AsyncIterator<unknown> & Partial<AsyncIterable<unknown>>;

const SKIP = Symbol('skip');

/** Runs the whole guard again before each event. A refusal ends the subscription with its error. */
export function guardEvents(result: unknown, call: Call): unknown {
  if (!isObject(result) || result instanceof Error) return result;
  const source = result as unknown as Events;
  const events = source[Symbol.asyncIterator]?.() ?? source;
  const stop = async (): Promise<IteratorResult<unknown>> =>
    (await events.return?.()) ?? { done: true, value: undefined };

  // No generator, since one that waits for an event cannot be stopped until the event comes.
  const guarded: AsyncIterableIterator<unknown> = {
    async next() {
      for (;;) {
        const event = await events.next();
        if (event.done) return event;
        try {
          const value = redactEvent(event.value, await call.recheck!());
          if (value !== SKIP) return { done: false, value };
        } catch (error) {
          // The caller must hear of the refusal, whatever becomes of the source.
          stop().catch(() => undefined);
          throw error;
        }
      }
    },
    return: stop,
    throw: (error: Error) => events.throw?.(error) ?? stop().then(() => Promise.reject(error)),
    [Symbol.asyncIterator]: () => guarded,
  };
  return guarded;
}

/** An event's record is under the field's name, or is the event itself. One of which nothing may be seen is skipped. */
function redactEvent(event: unknown, context: ExecutionContext): unknown {
  const visit = requireVisit(context);
  const check = visit.route.checks.find(({ fields }) => fields?.response !== undefined);
  if (check === undefined) return event;
  const { fieldName } = fieldOf(context).info;
  const isWrapped = hasFields(event) && fieldName in event;
  const record = redactResponse(isWrapped ? event[fieldName] : event, { ...check, list: false }, visit);
  if (hasFields(record) && !Array.isArray(record) && Object.keys(record).length === 0) return SKIP;
  return isWrapped ? { ...event, [fieldName]: record } : record;
}
