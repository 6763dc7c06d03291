import { Body, Controller, Delete, Get, Header, HttpCode, HttpStatus, Post, Req, Res } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import type { Request, Response } from 'express';
import { type Ability, type AbilitySnapshot, CheckPolicy, CurrentAbility, CurrentUser, Public } from 'nest-ability';
import { CurrentSession, SessionCookies, type SessionRef, SessionService } from 'nest-ability/sessions';
import { AccountDto } from '../users/account.dto.js';
import type { Actor } from '../users/actor.js';
import { AuthService } from './auth.service.js';
import { AccessTokenDto, LoginDto } from './login.dto.js';

@Controller('auth')
export class AuthController {
  constructor(
    private readonly auth: AuthService,
    private readonly sessions: SessionService,
    private readonly cookies: SessionCookies,
  ) {}

  @Get('session')
  @CheckPolicy('account.read')
  @Header('cache-control', 'no-store')
  @ApiOperation({ summary: 'The signed-in user, and a snapshot of what they may do' })
  session(
    @CurrentUser() user: Actor,
    @CurrentAbility() ability: Ability,
  ): { user: AccountDto; ability: AbilitySnapshot } {
    return { user: new AccountDto(user), ability: ability.pack() };
  }

  @Post('login')
  @Public()
  @HttpCode(HttpStatus.NO_CONTENT)
  @ApiOperation({ summary: 'Log a browser in, by HttpOnly cookies' })
  async login(
    @Body() body: LoginDto,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<void> {
    await this.auth.openWithCookies(request, response, await this.auth.checkPassword(body));
  }

  @Post('refresh')
  @Public()
  @HttpCode(HttpStatus.NO_CONTENT)
  @ApiOperation({ summary: 'Renew the cookies' })
  async refresh(@Req() request: Request, @Res({ passthrough: true }) response: Response): Promise<void> {
    await this.cookies.refresh(request, response);
  }

  @Post('logout')
  @Public()
  @HttpCode(HttpStatus.NO_CONTENT)
  @ApiOperation({ summary: "End this browser's session, and clear its cookies" })
  logout(@Req() request: Request, @Res({ passthrough: true }) response: Response): Promise<void> {
    return this.cookies.close(request, response);
  }

  @Post('token')
  @Public()
  @HttpCode(HttpStatus.OK)
  @Header('cache-control', 'no-store')
  @ApiOperation({ summary: 'Log a script in, by a bearer token' })
  @ApiOkResponse({ type: AccessTokenDto })
  async token(@Body() body: LoginDto): Promise<AccessTokenDto> {
    return this.auth.openWithToken(await this.auth.checkPassword(body));
  }

  @Delete('token')
  @CheckPolicy(() => true)
  @HttpCode(HttpStatus.NO_CONTENT)
  @ApiOperation({ summary: "End this token's session. No policy can refuse that" })
  async revokeToken(@CurrentSession() session: SessionRef): Promise<void> {
    await this.sessions.close(session.userId, session.id);
  }
}
