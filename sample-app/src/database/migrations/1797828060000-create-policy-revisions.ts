import { type MigrationInterface, type QueryRunner, Table } from 'typeorm';
import { instantType } from '../columns.js';

export class CreatePolicyRevisions1797828060000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.createTable(
      new Table({
        name: 'policy_revisions',
        columns: [
          { name: 'version', type: 'integer', isPrimary: true },
          { name: 'text', type: 'text' },
          { name: 'publishedAt', type: instantType(runner) },
        ],
      }),
    );
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.dropTable('policy_revisions');
  }
}
