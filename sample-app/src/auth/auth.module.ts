import { Module } from '@nestjs/common';
import { JwtModule } from '@nestjs/jwt';
import { AbilityModule, policyFiles } from 'nest-ability';
import { jwtAuth } from 'nest-ability/jwt';
import { parseId } from '../database/columns.js';
import { Settings } from '../settings/settings.js';
import { UsersModule } from '../users/users.module.js';
import { UsersService } from '../users/users.service.js';
import { AuthController } from './auth.controller.js';
import { AuthService } from './auth.service.js';

const TOKEN_SCOPE = { issuer: 'cinema', audience: 'cinema-api' };

@Module({
  imports: [
    UsersModule,
    JwtModule.registerAsync({
      inject: [Settings],
      useFactory: (settings: Settings) => ({
        secret: settings.JWT_SECRET,
        signOptions: { ...TOKEN_SCOPE, expiresIn: '1h' },
      }),
    }),
    AbilityModule.forRootAsync({
      imports: [UsersModule],
      inject: [Settings, UsersService],
      useFactory: (settings: Settings, users: UsersService) => ({
        policies: policyFiles(new URL('../../policies', import.meta.url)),
        auth: jwtAuth({ ...TOKEN_SCOPE, secret: settings.JWT_SECRET }),
        // The token holds only the id, so a ban or a new role counts from the next request.
        user: async (claims: { sub?: unknown }) => {
          const id = parseId(claims.sub);
          return id === null ? null : users.findActor(id);
        },
        roles: { manager: ['seller'] },
        timeZone: settings.CINEMA_TIME_ZONE,
        undecorated: 'deny',
      }),
    }),
  ],
  controllers: [AuthController],
  providers: [AuthService],
})
export class AuthModule {}
