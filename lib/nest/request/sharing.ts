import { isDeepStrictEqual } from 'node:util';
import type { ExecutionContext } from '@nestjs/common';
import type { Span } from '../transports/call.js';
import type { UserPolicies } from './ability-factory.js';

/** One field as the query's text has it. The rows of a list share it. */
export interface Caller {
  user?: unknown;
  /** What `auth` gave. */
  identity?: Promise<unknown>;
}

/** What the fields of one GraphQL query, mutation or event have in common. Never a record or a decision. */
export class Sharing implements Span {
  open = 0;
  readonly policies = new Map<object, Promise<UserPolicies>>();
  readonly #callers: { node: object; type: unknown; handler: unknown; caller: Caller }[] = [];
  readonly #users: { identity: object; user: Promise<unknown> }[] = [];

  /** @param request - The HTTP request, where there is one. */
  constructor(readonly request: { user?: unknown } | undefined) {}

  /** `auth` may look at the handler and the arguments, so only calls that agree in both share its answer. */
  callerAt(node: object, context: ExecutionContext): Caller {
    const type = context.getClass<unknown>();
    const handler = context.getHandler();
    const known = this.#callers.find((at) => at.node === node && at.type === type && at.handler === handler);
    if (known !== undefined) return known.caller;
    const caller = {};
    this.#callers.push({ node, type, handler, caller });
    return caller;
  }

  /** Equal identities are one user, who is loaded once. */
  userOf(identity: object, load: () => unknown): Promise<unknown> {
    const known = this.#users.find(
      (other) => other.identity === identity || isDeepStrictEqual(other.identity, identity),
    );
    if (known !== undefined) return known.user;
    const user = Promise.resolve().then(load);
    this.#users.push({ identity, user });
    return user;
  }
}
