import { Injectable } from '@nestjs/common';
import { PassportStrategy } from '@nestjs/passport';
import type { Request } from 'express';
import { Strategy } from 'passport-local';
import { RateLimits } from '../limits/rate-limits.service.js';
import { AuthService, type Proven } from './auth.service.js';

@Injectable()
export class LocalStrategy extends PassportStrategy(Strategy) {
  constructor(
    private readonly auth: AuthService,
    private readonly limits: RateLimits,
  ) {
    super({ usernameField: 'email', passReqToCallback: true });
  }

  validate(request: Request, email: string, password: string): Promise<Proven> {
    return this.limits.attempt(request.ip, email, () => this.auth.checkPassword({ email, password }));
  }
}
