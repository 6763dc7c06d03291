import { type MigrationInterface, type QueryRunner, Table } from 'typeorm';
import { instantType, OWNED_BY_USER } from '../columns.js';

const NEW_COLUMNS = {
  epoch: 'integer NOT NULL DEFAULT 0',
  verified: 'boolean NOT NULL DEFAULT false',
  mustChangePassword: 'boolean NOT NULL DEFAULT false',
};

export class AddAccounts1797828120000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await setNullable(runner, true);
    for (const [name, type] of Object.entries(NEW_COLUMNS))
      await runner.query(`ALTER TABLE users ADD "${name}" ${type}`);
    // There was no sign-up before, so the operator made every account that exists.
    await runner.query('UPDATE users SET verified = true');

    await runner.createTable(
      new Table({
        name: 'mail_tokens',
        columns: [
          { name: 'userId', type: 'integer', isPrimary: true },
          { name: 'purpose', type: 'text', isPrimary: true },
          { name: 'hash', type: 'text', isUnique: true },
          { name: 'epoch', type: 'integer' },
          { name: 'expiresAt', type: instantType(runner) },
        ],
        foreignKeys: [OWNED_BY_USER],
      }),
    );
    await runner.createTable(
      new Table({
        name: 'provider_links',
        columns: [
          { name: 'provider', type: 'text', isPrimary: true },
          { name: 'subject', type: 'text', isPrimary: true },
          { name: 'userId', type: 'integer' },
          { name: 'epoch', type: 'integer' },
        ],
        indices: [{ columnNames: ['userId'] }],
        foreignKeys: [OWNED_BY_USER],
      }),
    );
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.dropTable('provider_links');
    await runner.dropTable('mail_tokens');
    await setNullable(runner, false);
    for (const name of Object.keys(NEW_COLUMNS)) await runner.query(`ALTER TABLE users DROP COLUMN "${name}"`);
  }
}

/** An account that a login provider creates has neither of these. */
async function setNullable(runner: QueryRunner, isNullable: boolean): Promise<void> {
  for (const name of ['passwordHash', 'birthDate']) {
    const column = (await runner.getTable('users'))!.findColumnByName(name)!;
    await runner.changeColumn('users', column, Object.assign(column.clone(), { isNullable }));
  }
}
