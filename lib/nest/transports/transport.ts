import type { ExecutionContext, HttpException } from '@nestjs/common';
import type { Caller, Sharing } from '../request/sharing.js';
import type { LoaderRequest } from '../routes/check.js';
import type { Call } from './call.js';

export type Headers = Readonly<Record<string, string | string[] | undefined>>;

export type Input = { readonly [Name in keyof Pick<LoaderRequest, 'params' | 'query' | 'body' | 'parent'>]: unknown };

/** What a caller asks to write, as the handler is about to get it. */
export interface Submission {
  readonly body: unknown;
  /** The fields of uploaded files that are not in the body. */
  readonly files: readonly string[];
  /** Gives the handler this body in its place, and only the files of these fields. */
  replace(body: unknown, files: readonly string[]): void;
}

/** What a transport needs whose calls have no request of their own, and whose errors are not HTTP's. */
export interface Calls {
  /** Adds a `Call` to the arguments, which is the holder from then on. */
  begin(context: ExecutionContext): Call;
  /** Where an app's guard class may leave `user`. */
  carriers(context: ExecutionContext): readonly unknown[];
  /** What request-scoped providers get as `REQUEST`. */
  injected(context: ExecutionContext): object;
  sharing?(context: ExecutionContext): Sharing;
  /** The transport's own error. */
  refusal(exception: HttpException, context: ExecutionContext): Promise<Error>;
}

/** All that differs between the ways in which Nest calls a handler. */
export interface Transport {
  /** What `context.getType()` gives. */
  readonly type: string;
  /** An object that belongs to this one call, and that both guards and parameter decorators can reach. */
  holder(context: ExecutionContext): object;
  /** Where our guards put `user`. Calls share it only if they share one run of `auth`. */
  request(context: ExecutionContext): Caller;
  input(context: ExecutionContext): Input;
  /** Throws where the handler could get more than this shows. `from` names the part that is the body. */
  submission(context: ExecutionContext, from: string | undefined): Submission;
  headers(context: ExecutionContext): Headers;
  ip(context: ExecutionContext): string | undefined;
  /** Whether the call is known to be still under way. */
  isOpen(context: ExecutionContext): boolean;
  /** Undefined for HTTP. */
  readonly calls?: Calls;
}
