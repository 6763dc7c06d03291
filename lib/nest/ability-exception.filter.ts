import { Catch, HttpException, type ArgumentsHost } from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { AbilityError } from '../core/errors.js';
import { refuse } from './ability-forbidden.exception.js';

/** Answers an `AbilityError` from any resolver as the guard answers a denial. `AbilityModule` registers it. */
@Catch(AbilityError)
export class AbilityExceptionFilter extends BaseExceptionFilter {
  override catch(error: AbilityError, host: ArgumentsHost): void {
    const { result, reason } = error;
    super.catch(error instanceof HttpException ? error : refuse(result, reason), host);
  }
}
