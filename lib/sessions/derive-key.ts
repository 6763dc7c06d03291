import { createSecretKey, hkdfSync, type KeyObject } from 'node:crypto';

/** A key for one purpose. No token passes as another kind, or passes a `jwtAuth` that was given the same secret. */
export function deriveKey(secret: string | Buffer, purpose: string): KeyObject {
  return createSecretKey(Buffer.from(hkdfSync('sha256', secret, 'nest-ability sessions 1', purpose, 32)));
}
