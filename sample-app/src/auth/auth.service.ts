import { Injectable, UnauthorizedException } from '@nestjs/common';
import type { Request, Response } from 'express';
import { SessionCookies, SessionService } from 'nest-ability/sessions';
import type { User } from '../users/user.entity.js';
import { UsersService } from '../users/users.service.js';
import type { AccessTokenDto, LoginDto } from './login.dto.js';
import { passwordMatches } from './passwords.js';

/** Someone who has just proved who they are. */
export type Proven = Pick<User, 'id' | 'epoch'>;

@Injectable()
export class AuthService {
  constructor(
    private readonly users: UsersService,
    private readonly sessions: SessionService,
    private readonly cookies: SessionCookies,
  ) {}

  async checkPassword({ email, password }: LoginDto): Promise<Proven> {
    const user = await this.users.findCredentials(email);
    const matches = await passwordMatches(password, user?.passwordHash);
    if (!user || !matches) throw new UnauthorizedException('Wrong e-mail address or password');
    return { id: user.id, epoch: user.epoch };
  }

  async openWithCookies(request: Request, response: Response, user: Proven): Promise<void> {
    await this.cookies.open(request, response, user.id, { claims: { epoch: user.epoch } });
  }

  async openWithToken(user: Proven): Promise<AccessTokenDto> {
    const { accessToken } = await this.sessions.open(user.id, { claims: { epoch: user.epoch } });
    return { accessToken };
  }
}
