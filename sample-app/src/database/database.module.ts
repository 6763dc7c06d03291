import { Module } from '@nestjs/common';
import { TypeOrmModule, type TypeOrmModuleOptions } from '@nestjs/typeorm';
import Libsql from 'libsql';
import { Settings } from '../settings/settings.js';
import { CreateUsers1797811200000 } from './migrations/1797811200000-create-users.js';
import { CreateTickets1797811260000 } from './migrations/1797811260000-create-tickets.js';
import { CreateGrants1797828000000 } from './migrations/1797828000000-create-grants.js';
import { CreatePolicyRevisions1797828060000 } from './migrations/1797828060000-create-policy-revisions.js';
import { AddAccounts1797828120000 } from './migrations/1797828120000-add-accounts.js';

const migrations = [
  CreateUsers1797811200000,
  CreateTickets1797811260000,
  CreateGrants1797828000000,
  CreatePolicyRevisions1797828060000,
  AddAccounts1797828120000,
];

@Module({
  imports: [
    TypeOrmModule.forRootAsync({
      inject: [Settings],
      useFactory: ({ DATABASE_URL, SQLITE_FILE }: Settings): TypeOrmModuleOptions => {
        const shared = { autoLoadEntities: true, migrations, migrationsRun: true, retryAttempts: 2 };
        // libsql has the interface of better-sqlite3, and installs without a compiler.
        return DATABASE_URL
          ? { ...shared, type: 'postgres', url: DATABASE_URL }
          : { ...shared, type: 'better-sqlite3', driver: Libsql, database: SQLITE_FILE };
      },
    }),
  ],
})
export class DatabaseModule {}
