import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AccountsModule } from '../accounts/accounts.module.js';
import { ProviderLink } from '../accounts/provider-link.entity.js';
import { AuthModule } from '../auth/auth.module.js';
import { LimitsModule } from '../limits/limits.module.js';
import { UsersModule } from '../users/users.module.js';
import { OAuthState } from './oauth-state.service.js';
import { OAuthController } from './oauth.controller.js';
import { ProviderAccounts } from './provider-accounts.service.js';

@Module({
  imports: [TypeOrmModule.forFeature([ProviderLink]), AccountsModule, AuthModule, LimitsModule, UsersModule],
  controllers: [OAuthController],
  providers: [OAuthState, ProviderAccounts],
})
export class OAuthModule {}
