import { UnauthorizedException } from '@nestjs/common';
import { recogniseByBrand } from '../core/support/brand.js';
import { markAsBadCredentials } from '../nest/request/bad-credentials.js';
import type { SessionEnd } from './session-store.js';

/** Only `token-expired` is mended by a refresh. */
export type SessionRefusal = SessionEnd | 'missing' | 'invalid' | 'token-expired';

const MESSAGES: Readonly<Record<SessionRefusal, string>> = {
  missing: 'Sign in first',
  invalid: 'The token is not valid',
  'token-expired': 'The access token has expired',
  expired: 'The session has expired',
  replaced: 'The session was replaced by a newer login',
  ended: 'The session was ended',
};

/** A 401 whose body has the `reason`. */
export class SessionException extends UnauthorizedException {
  constructor(readonly reason: SessionRefusal) {
    super({ message: MESSAGES[reason], error: 'Unauthorized', statusCode: 401, reason });
    if (reason !== 'missing') markAsBadCredentials(this);
  }

  static {
    recogniseByBrand(this, 'SessionException');
  }
}
