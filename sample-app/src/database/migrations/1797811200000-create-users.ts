import { type MigrationInterface, type QueryRunner, Table } from 'typeorm';
import { ID_COLUMN } from '../columns.js';

export class CreateUsers1797811200000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.createTable(
      new Table({
        name: 'users',
        columns: [
          ID_COLUMN,
          { name: 'email', type: 'text', isUnique: true },
          { name: 'name', type: 'text' },
          { name: 'passwordHash', type: 'text' },
          { name: 'birthDate', type: 'date' },
          { name: 'roles', type: 'text' },
          { name: 'vip', type: 'boolean', default: false },
          { name: 'banned', type: 'boolean', default: false },
        ],
      }),
    );
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.dropTable('users');
  }
}
