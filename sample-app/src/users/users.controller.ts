import { Controller, Get } from '@nestjs/common';
import { ApiBearerAuth, ApiOkResponse } from '@nestjs/swagger';
import { CheckPolicy, CurrentUser } from 'nest-ability';
import { AccountDto } from './account.dto.js';
import type { Actor } from './actor.js';

@ApiBearerAuth()
@Controller('users')
export class UsersController {
  @Get('me')
  @CheckPolicy('account.read')
  @ApiOkResponse({ type: AccountDto })
  me(@CurrentUser() user: Actor): AccountDto {
    return new AccountDto(user);
  }
}
