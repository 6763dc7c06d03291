import type { KeyObject } from 'node:crypto';
import type { Awaitable } from '../nest/ability.options.js';

export type JwtAlgorithm = `${'HS' | 'RS' | 'PS' | 'ES'}${256 | 384 | 512}`;

export type JwtKey = string | Buffer | KeyObject;

/** A token's header. It has not been verified when a key provider sees it. */
export interface JwtHeader {
  readonly alg: string;
  readonly kid?: string;
}

/** Give exactly one of `secret`, `publicKey` and `keyProvider`. */
export interface JwtAuthOptions {
  readonly secret?: JwtKey;
  /** As PEM or a `KeyObject`. */
  readonly publicKey?: JwtKey;
  /** Asked on every request, so a withdrawn key stops working at once. Giving no key answers 401. */
  readonly keyProvider?: (header: JwtHeader) => Awaitable<JwtKey | null | undefined>;
  /** The only ones accepted. The default is the usual one for the key, and a `keyProvider` has none. */
  readonly algorithms?: readonly JwtAlgorithm[];
  readonly issuer?: string | readonly string[];
  readonly audience?: string | readonly string[];
  /** The cookie that holds the token where a request has no bearer header. */
  readonly cookie?: string;
  /** Seconds by which the issuer's clock may differ. The default is 0. */
  readonly clockTolerance?: number;
}
