import { Module } from '@nestjs/common';
import { ScheduleModule } from '@nestjs/schedule';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuthModule } from '../auth/auth.module.js';
import { LimitsModule } from '../limits/limits.module.js';
import { Mailer } from '../mail/mailer.service.js';
import { User } from '../users/user.entity.js';
import { UsersModule } from '../users/users.module.js';
import { AccountAdminController } from './account-admin.controller.js';
import { AccountStore } from './account-store.service.js';
import { AccountsController } from './accounts.controller.js';
import { MailToken } from './mail-token.entity.js';
import { MailTokens } from './mail-tokens.service.js';
import { PasswordService } from './password.service.js';
import { ProviderLink } from './provider-link.entity.js';
import { SignUpService } from './sign-up.service.js';

@Module({
  imports: [
    TypeOrmModule.forFeature([User, MailToken, ProviderLink]),
    ScheduleModule.forRoot(),
    AuthModule,
    LimitsModule,
    UsersModule,
  ],
  controllers: [AccountsController, AccountAdminController],
  providers: [AccountStore, Mailer, MailTokens, PasswordService, SignUpService],
  exports: [AccountStore],
})
export class AccountsModule {}
