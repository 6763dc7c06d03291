import { createHash, createHmac, randomBytes, timingSafeEqual, type KeyObject } from 'node:crypto';
import { deriveKey } from './derive-key.js';
import { GRACES_REMEMBERED } from './session-store.js';
import type { SessionRef } from './session.js';

/** Version, user, session, secret part, signature. */
const FORM = /^(r1\.([\w-]{1,1024})\.([\w-]{1,64})\.[\w-]{43})\.([\w-]{43})$/;

/**
 * Makes and reads refresh tokens. They are signed, so that knowing a session's id is not enough to end it by
 * feigned reuse. Each follows from the one before, so two tabs get the same next token though the store has only hashes.
 */
export class RefreshTokens {
  readonly #signingKey: KeyObject;
  readonly #successorKey: KeyObject;

  constructor(secret: string | Buffer) {
    this.#signingKey = deriveKey(secret, 'refresh token');
    this.#successorKey = deriveKey(secret, 'next refresh token');
  }

  first(session: SessionRef): string {
    return this.#make(session, randomBytes(32).toString('base64url'));
  }

  next(session: SessionRef, token: string): string {
    return this.#make(session, mac(this.#successorKey, token));
  }

  /** The later token that has this hash. Another tab may have refreshed more than once. */
  catchUp(session: SessionRef, token: string, hash: string): string | undefined {
    for (let step = 0, later = token; step < GRACES_REMEMBERED; step++) {
      later = this.next(session, later);
      if (hashOf(later) === hash) return later;
    }
    return undefined;
  }

  /** The session of a token that was made here, whether or not it has been used. */
  read(token: unknown): SessionRef | undefined {
    const [, signed, user, id, signature] = (typeof token === 'string' && FORM.exec(token)) || [];
    if (signed === undefined) return undefined;
    if (!timingSafeEqual(Buffer.from(signature!), Buffer.from(mac(this.#signingKey, signed)))) return undefined;
    return { userId: Buffer.from(user!, 'base64url').toString(), id: id! };
  }

  #make({ userId, id }: SessionRef, secretPart: string): string {
    const signed = `r1.${Buffer.from(userId).toString('base64url')}.${id}.${secretPart}`;
    return `${signed}.${mac(this.#signingKey, signed)}`;
  }
}

export function hashOf(token: string): string {
  return createHash('sha256').update(token).digest('base64url');
}

function mac(key: KeyObject, text: string): string {
  return createHmac('sha256', key).update(text).digest('base64url');
}
