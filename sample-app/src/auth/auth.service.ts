import { Injectable, UnauthorizedException } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { UsersService } from '../users/users.service.js';
import type { AccessTokenDto, LoginDto } from './login.dto.js';
import { passwordMatches } from './passwords.js';

@Injectable()
export class AuthService {
  constructor(
    private readonly users: UsersService,
    private readonly jwt: JwtService,
  ) {}

  async login({ email, password }: LoginDto): Promise<AccessTokenDto> {
    const user = await this.users.findCredentials(email);
    const matches = await passwordMatches(password, user?.passwordHash);
    if (!user || !matches) throw new UnauthorizedException('Wrong e-mail address or password');
    return { accessToken: await this.jwt.signAsync({ sub: String(user.id) }) };
  }
}
