import { ClassSerializerInterceptor, Module } from '@nestjs/common';
import { APP_INTERCEPTOR, APP_PIPE } from '@nestjs/core';
import { AccessModule } from './access/access.module.js';
import { AccountsModule } from './accounts/accounts.module.js';
import { AuthModule } from './auth/auth.module.js';
import { DatabaseModule } from './database/database.module.js';
import { DemoModule } from './demo/demo.module.js';
import { GrantsModule } from './grants/grants.module.js';
import { OAuthModule } from './oauth/oauth.module.js';
import { PoliciesModule } from './policies/policies.module.js';
import { RedisModule } from './redis/redis.module.js';
import { SettingsModule } from './settings/settings.module.js';
import { InputPipe } from './support/input.pipe.js';
import { TicketsModule } from './tickets/tickets.module.js';
import { UsersModule } from './users/users.module.js';
import { WebModule } from './web/web.module.js';

@Module({
  imports: [
    SettingsModule,
    DatabaseModule,
    RedisModule,
    AccessModule,
    AuthModule,
    AccountsModule,
    OAuthModule,
    UsersModule,
    GrantsModule,
    TicketsModule,
    PoliciesModule,
    DemoModule,
    WebModule,
  ],
  providers: [
    { provide: APP_INTERCEPTOR, useClass: ClassSerializerInterceptor },
    { provide: APP_PIPE, useClass: InputPipe },
  ],
})
export class AppModule {}
