import { Logger, Module, type OnApplicationBootstrap } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { GrantsModule } from '../grants/grants.module.js';
import { RedisConnection } from '../redis/redis-connection.service.js';
import { TicketsModule } from '../tickets/tickets.module.js';
import { UsersModule } from '../users/users.module.js';
import { PoliciesController } from './policies.controller.js';
import { PolicyBook } from './policy-book.js';
import { PolicyEditor } from './policy-editor.service.js';
import { PolicyRevision } from './policy-revision.entity.js';
import { RedisPolicyBook } from './redis-policy-book.js';
import { TablePolicyBook } from './table-policy-book.js';

@Module({
  imports: [TypeOrmModule.forFeature([PolicyRevision]), UsersModule, TicketsModule, GrantsModule],
  controllers: [PoliciesController],
  providers: [
    PolicyEditor,
    TablePolicyBook,
    {
      provide: PolicyBook,
      inject: [RedisConnection, TablePolicyBook],
      useFactory: ({ client }: RedisConnection, table: TablePolicyBook): PolicyBook =>
        client ? new RedisPolicyBook(client, table) : table,
    },
  ],
  exports: [PolicyBook],
})
export class PoliciesModule implements OnApplicationBootstrap {
  constructor(private readonly table: TablePolicyBook) {}

  async onApplicationBootstrap(): Promise<void> {
    if ((await this.table.read()).version === 0) return;
    new Logger('Policies').warn(
      'Published policies are in force, so policies/cinema.ability is not: see GET /policies',
    );
  }
}
