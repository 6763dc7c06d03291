import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException, HttpStatus } from '@nestjs/common';
import type { Response } from 'express';

export class TooManyRequestsException extends HttpException {
  constructor(readonly seconds: number) {
    const message = `Too many attempts. Try again in ${Math.ceil(seconds / 60)} min`;
    super({ message, error: 'Too Many Requests', statusCode: 429 }, HttpStatus.TOO_MANY_REQUESTS);
  }
}

@Catch(TooManyRequestsException)
export class RetryAfterFilter implements ExceptionFilter {
  catch(exception: TooManyRequestsException, host: ArgumentsHost): void {
    const response = host.switchToHttp().getResponse<Response>();
    response.status(exception.getStatus()).set('retry-after', String(exception.seconds)).json(exception.getResponse());
  }
}
