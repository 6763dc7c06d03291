import { type MigrationInterface, type QueryRunner, Table } from 'typeorm';
import { OWNED_BY_USER } from '../columns.js';

export class CreateGrants1797828000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.createTable(
      new Table({
        name: 'grants',
        columns: [
          { name: 'userId', type: 'integer', isPrimary: true },
          { name: 'key', type: 'text', isPrimary: true },
        ],
        foreignKeys: [OWNED_BY_USER],
      }),
    );
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.dropTable('grants');
  }
}
