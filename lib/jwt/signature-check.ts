import type { KeyObject } from 'node:crypto';
import { UnauthorizedException, type ExecutionContext } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import { Strategy } from 'passport-jwt';
import type { JwtAlgorithm, JwtAuthOptions } from './jwt-auth.options.js';

export type Claims = Record<string, unknown>;

/** Stands in for the request, so that passport serves every transport and leaves no half-checked `user` behind. */
interface Attempt {
  readonly token: string;
  readonly key: KeyObject;
  user?: unknown;
}

class AttemptGuard extends AuthGuard() {
  override getRequest(attempt: unknown): unknown {
    return attempt;
  }

  getResponse(): undefined {
    return undefined;
  }
}

/** Verifies a token's signature and claims with passport-jwt. */
export class SignatureCheck {
  readonly #guard: AttemptGuard;

  constructor(algorithms: readonly JwtAlgorithm[], { issuer, audience, clockTolerance }: JwtAuthOptions) {
    const strategy = new Strategy(
      {
        jwtFromRequest: ({ token }: Attempt) => token,
        secretOrKeyProvider: ({ key }: Attempt, _token, done) => done(null, key as never),
        algorithms: [...algorithms],
        issuer: issuer as string | string[] | undefined,
        audience: audience as string | string[] | undefined,
        jsonWebTokenOptions: { clockTolerance },
      },
      (claims: unknown, done: (error: null, user: unknown) => void) => done(null, claims),
    );
    // Handed over as an object: a name would go into passport's process-wide registry, where apps would collide.
    this.#guard = new AttemptGuard({ defaultStrategy: strategy });
  }

  /** Throws an `UnauthorizedException` for a bad token. */
  async verify(token: string, key: KeyObject): Promise<Claims> {
    const attempt: Attempt = { token, key };
    await this.#guard.canActivate(attempt as unknown as ExecutionContext);
    const { user: claims } = attempt;
    if (typeof claims !== 'object' || claims === null || Array.isArray(claims)) throw new UnauthorizedException();
    return claims as Claims;
  }
}
