import { Body, Controller, HttpCode, HttpStatus, Post } from '@nestjs/common';
import { ApiOkResponse, ApiUnauthorizedResponse } from '@nestjs/swagger';
import { Public } from 'nest-ability';
import { AuthService } from './auth.service.js';
import { AccessTokenDto, LoginDto } from './login.dto.js';

@Controller('auth')
export class AuthController {
  constructor(private readonly auth: AuthService) {}

  @Post('login')
  @Public()
  @HttpCode(HttpStatus.OK)
  @ApiOkResponse({ type: AccessTokenDto })
  @ApiUnauthorizedResponse({ description: 'Wrong e-mail address or password' })
  login(@Body() credentials: LoginDto): Promise<AccessTokenDto> {
    return this.auth.login(credentials);
  }
}
