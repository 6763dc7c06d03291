import { Controller, Get, Res } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { Response } from 'express';
import { Public } from 'nest-ability';
import { sendFormPage } from './form-page.js';

/** Where mailed links lead. Opening one spends nothing, since mail scanners open links too. */
@Controller('auth')
@Public()
@ApiExcludeController()
export class LinkPagesController {
  @Get('verify')
  verify(@Res() response: Response): void {
    sendFormPage(response, {
      title: 'Verify your address',
      label: 'The password that you chose',
      input: 'name="password" type="password" autocomplete="current-password"',
      done: 'Your address is verified.',
    });
  }

  @Get('forgot')
  forgot(@Res() response: Response): void {
    sendFormPage(response, {
      title: 'Mail me a reset link',
      label: 'Your e-mail address',
      input: 'name="email" type="email" autocomplete="email"',
      done: 'If this address has an account, a mail is on its way.',
    });
  }

  @Get('reset')
  reset(@Res() response: Response): void {
    sendFormPage(response, {
      title: 'Reset your password',
      label: 'A new password, of 12 characters or more',
      input: 'name="password" type="password" autocomplete="new-password" minlength="12"',
      done: 'Your password is changed. You can log in with it.',
    });
  }
}
