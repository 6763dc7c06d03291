import { join } from 'node:path';
import { Controller, Get, NotFoundException, Param, Res } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { Response } from 'express';
import { Public } from 'nest-ability';

/** Where web/build.js writes. */
const root = join(import.meta.dirname, '../public');
const VIEWS = ['/', 'account', 'admin/policies', 'auth/signup', 'auth/verify', 'auth/forgot', 'auth/reset'];
const ASSETS = ['main.js', 'main.css', 'icon.svg'];

// No `form-action`: browsers apply it to each redirect on the way to a login provider too.
const CONTENT_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join('; ');
const headers = {
  'content-security-policy': CONTENT_POLICY,
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
};

/** Serves the web page. It holds no data, so it is public. */
@Controller()
@Public()
@ApiExcludeController()
export class WebController {
  @Get(VIEWS)
  page(@Res() response: Response): void {
    response.sendFile('index.html', { root, headers });
  }

  @Get('assets/:name')
  asset(@Param('name') name: string, @Res() response: Response): void {
    if (!ASSETS.includes(name)) throw new NotFoundException();
    response.sendFile(name, { root, headers });
  }
}
