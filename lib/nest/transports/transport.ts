import type { ExecutionContext, Type } from '@nestjs/common';
import type { LoaderRequest } from '../routes/check.js';

export type Headers = Readonly<Record<string, string | string[] | undefined>>;

/** What a caller asks to write, as the handler is about to get it. */
export interface Submission {
  readonly body: unknown;
  /** The fields of uploaded files that are not in the body. */
  readonly files: readonly string[];
  /** Gives the handler this body in its place, and only the files of these fields. */
  replace(body: unknown, files: readonly string[]): void;
}

/** All that differs between the ways in which Nest calls a handler. */
export interface Transport {
  /** What `context.getType()` gives. */
  readonly type: string;
  /** Whether this method of this class is one of its handlers. */
  serves(type: Type, handler: object): boolean;
  /** An object that belongs to this one call, and that both guards and parameter decorators can reach. */
  holder(context: ExecutionContext): object;
  /** Where guards put `user`, and what request-scoped providers get as `REQUEST`. */
  request(context: ExecutionContext): { user?: unknown };
  input(context: ExecutionContext): Pick<LoaderRequest, 'params' | 'query' | 'body'>;
  /** Throws where the handler could get more than this shows. Without it, a route with a body rule answers 500. */
  submission?(context: ExecutionContext): Submission;
  headers(context: ExecutionContext): Headers;
  ip(context: ExecutionContext): string | undefined;
  /** Whether the call is known to be still under way. */
  isOpen(context: ExecutionContext): boolean;
}
