import { type ArgumentsHost, Catch, HttpException } from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import type { Request, Response } from 'express';

/** Sends a browser whose login failed back to the web page, which words the status. Scripts get the usual JSON. */
@Catch(HttpException)
export class BackToPageFilter extends BaseExceptionFilter {
  override catch(exception: HttpException, host: ArgumentsHost): void {
    const http = host.switchToHttp();
    if (http.getRequest<Request>().accepts('json', 'html') !== 'html') return super.catch(exception, host);
    http.getResponse<Response>().redirect(`/#oauth=${exception.getStatus()}`);
  }
}
