import { applyDecorators, createParamDecorator, type ExecutionContext, Injectable, UseGuards } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import { ApiBody, ApiTooManyRequestsResponse, ApiUnauthorizedResponse } from '@nestjs/swagger';
import type { Request } from 'express';
import { InputPipe } from '../support/input.pipe.js';
import { LoginDto } from './login.dto.js';

@Injectable()
class LoginGuard extends AuthGuard('local') {
  private readonly pipe = new InputPipe();

  override async canActivate(context: ExecutionContext): Promise<boolean> {
    // Guards run before pipes, and passport-local would take any type, or look in the query string.
    const request = context.switchToHttp().getRequest<Request>();
    request.body = await this.pipe.transform(request.body, { type: 'body', metatype: LoginDto });
    return (await super.canActivate(context)) === true;
  }
}

/** The route's body must hold an address and its password. */
export function ByPassword(): MethodDecorator {
  return applyDecorators(
    UseGuards(LoginGuard),
    ApiBody({ type: LoginDto }),
    ApiUnauthorizedResponse({ description: 'Wrong e-mail address or password' }),
    ApiTooManyRequestsResponse({ description: 'Too many wrong passwords' }),
  );
}

/** The user whose password `@ByPassword()` has checked. */
export const ProvenUser = createParamDecorator((_, context) => context.switchToHttp().getRequest<Request>().user);
