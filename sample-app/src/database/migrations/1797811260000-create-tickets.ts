import { type MigrationInterface, type QueryRunner, Table } from 'typeorm';
import { ID_COLUMN, instantType } from '../columns.js';

export class CreateTickets1797811260000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.createTable(
      new Table({
        name: 'tickets',
        columns: [
          ID_COLUMN,
          { name: 'seat', type: 'text', isUnique: true },
          { name: 'priceCents', type: 'integer' },
          { name: 'status', type: 'text', default: "'available'" },
          { name: 'soldAt', type: instantType(runner), isNullable: true },
          { name: 'buyerId', type: 'integer', isNullable: true },
          { name: 'buyerSlot', type: 'integer', isNullable: true },
          { name: 'version', type: 'integer', default: 1 },
        ],
        uniques: [{ columnNames: ['buyerId', 'buyerSlot'] }],
        checks: [{ expression: '("buyerId" IS NULL) = ("buyerSlot" IS NULL)' }],
        foreignKeys: [{ columnNames: ['buyerId'], referencedTableName: 'users', referencedColumnNames: ['id'] }],
      }),
    );
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.dropTable('tickets');
  }
}
