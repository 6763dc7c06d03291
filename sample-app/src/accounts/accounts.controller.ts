import { setTimeout } from 'node:timers/promises';
import { Body, Controller, HttpCode, HttpStatus, Ip, Post, Put, Req, Res } from '@nestjs/common';
import { ApiOperation } from '@nestjs/swagger';
import type { Request, Response } from 'express';
import { CheckPolicy, CurrentUser, Public } from 'nest-ability';
import { AuthService } from '../auth/auth.service.js';
import { RateLimits } from '../limits/rate-limits.service.js';
import type { Actor } from '../users/actor.js';
import { AddressDto, ChangePasswordDto, ResetDto, SignUpDto, VerifyDto } from './account-forms.dto.js';
import { PasswordService } from './password.service.js';
import { SignUpService } from './sign-up.service.js';

/** Far more than the few queries by which a known address differs from an unknown one. */
const EVEN_DELAY_MS = 300;

@Controller('auth')
export class AccountsController {
  constructor(
    private readonly signUps: SignUpService,
    private readonly passwords: PasswordService,
    private readonly auth: AuthService,
    private readonly limits: RateLimits,
  ) {}

  @Post('signup')
  @Public()
  @HttpCode(HttpStatus.ACCEPTED)
  @ApiOperation({ summary: 'Sign up, which mails a link' })
  signUp(@Body() body: SignUpDto, @Ip() ip: string): Promise<object> {
    return this.mailDiscreetly(ip, body.email, () => this.signUps.signUp(body));
  }

  @Post('resend')
  @Public()
  @HttpCode(HttpStatus.ACCEPTED)
  @ApiOperation({ summary: 'Mail a new link to an unverified address' })
  resend(@Body() { email }: AddressDto, @Ip() ip: string): Promise<object> {
    return this.mailDiscreetly(ip, email, () => this.signUps.resend(email));
  }

  @Post('verify')
  @Public()
  @HttpCode(HttpStatus.NO_CONTENT)
  @ApiOperation({ summary: 'Verify an address' })
  verify(@Body() body: VerifyDto, @Ip() ip: string): Promise<void> {
    return this.signUps.verify(body, ip);
  }

  @Post('forgot')
  @Public()
  @HttpCode(HttpStatus.ACCEPTED)
  @ApiOperation({ summary: 'Mail a link that resets the password' })
  forgot(@Body() { email }: AddressDto, @Ip() ip: string): Promise<object> {
    return this.mailDiscreetly(ip, email, () => this.passwords.mailResetLink(email));
  }

  @Post('reset')
  @Public()
  @HttpCode(HttpStatus.NO_CONTENT)
  @ApiOperation({ summary: 'Reset the password, which ends every session' })
  reset(@Body() body: ResetDto, @Ip() ip: string): Promise<void> {
    return this.passwords.reset(body, ip);
  }

  @Put('password')
  @CheckPolicy('account.password.update')
  @HttpCode(HttpStatus.NO_CONTENT)
  @ApiOperation({ summary: 'Change your password. A browser gets new cookies, and a script needs a new token' })
  async changePassword(
    @CurrentUser() user: Actor,
    @Body() body: ChangePasswordDto,
    @Req() request: Request,
    @Res({ passthrough: true }) response: Response,
  ): Promise<void> {
    const changed = await this.passwords.change(user, body, request.ip);
    const isScript = /^bearer /i.test(request.headers.authorization ?? '');
    if (!isScript) await this.auth.openWithCookies(request, response, changed);
  }

  /** Answers the same, after the same time, whether or not the address has an account. */
  private async mailDiscreetly(ip: string, email: string, mail: () => Promise<void>): Promise<object> {
    await this.limits.countMail(ip, email);
    await Promise.all([mail(), setTimeout(EVEN_DELAY_MS)]);
    return { message: 'If there is anything to send, a mail is on its way' };
  }
}
