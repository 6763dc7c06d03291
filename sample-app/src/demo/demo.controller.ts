import { Controller, Get, HttpCode, HttpStatus, NotFoundException, Param, Post, Req, Res } from '@nestjs/common';
import { ApiOperation } from '@nestjs/swagger';
import type { Request, Response } from 'express';
import { Public } from 'nest-ability';
import { AuthService } from '../auth/auth.service.js';
import { Settings } from '../settings/settings.js';
import { UsersService } from '../users/users.service.js';
import { DEMO_DOMAIN, DEMO_USERS } from './demo-users.js';

@Controller('demo/users')
@Public()
export class DemoController {
  constructor(
    private readonly settings: Settings,
    private readonly users: UsersService,
    private readonly auth: AuthService,
  ) {}

  @Get()
  @ApiOperation({ summary: 'List the demo users, as they were seeded. Empty unless DEMO is on' })
  list(): typeof DEMO_USERS {
    return this.settings.DEMO ? DEMO_USERS : [];
  }

  @Post(':name/login')
  @HttpCode(HttpStatus.NO_CONTENT)
  @ApiOperation({ summary: 'Log a browser in as a demo user, without a password' })
  async login(
    @Param('name') name: string,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<void> {
    const isOffered = this.list().some((user) => user.name === name);
    const user = isOffered && (await this.users.findCredentials(`${name}@${DEMO_DOMAIN}`));
    if (!user) throw new NotFoundException('There is no such demo user: see GET /demo/users');
    await this.auth.openWithCookies(request, response, user);
  }
}
