import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Libsql from 'libsql';
import pg from 'pg';

/** An empty database: on the PostgreSQL server at DATABASE_URL if that is set, else a SQLite file. */
export async function createDatabase() {
  return process.env.DATABASE_URL ? createPostgres(process.env.DATABASE_URL) : createSqlite();
}

async function createPostgres(server: string) {
  const name = `cinema_test_${randomUUID().replaceAll('-', '')}`;
  const url = new URL(server);
  url.pathname = name;
  await queryPostgres(server, `CREATE DATABASE ${name}`);
  return {
    env: { DATABASE_URL: url.href },
    query: (sql: string) => queryPostgres(url.href, sql),
    instant: (date: Date) => `'${date.toISOString()}'`,
    drop: () => queryPostgres(server, `DROP DATABASE ${name} WITH (FORCE)`),
  };
}

async function queryPostgres(connectionString: string, sql: string) {
  const client = new pg.Client({ connectionString });
  await client.connect();
  try {
    return (await client.query(sql)).rows;
  } finally {
    await client.end();
  }
}

function createSqlite() {
  const folder = mkdtempSync(join(tmpdir(), 'cinema-'));
  const file = join(folder, 'cinema.sqlite');
  return {
    env: { SQLITE_FILE: file },
    async query(sql: string) {
      const database = new Libsql(file);
      try {
        return sql.startsWith('SELECT') ? database.prepare(sql).all() : void database.exec(sql);
      } finally {
        database.close();
      }
    },
    instant: (date: Date) => `'${date.toISOString().replace('T', ' ').replace('Z', '')}'`,
    drop: async () => rmSync(folder, { recursive: true, force: true }),
  };
}
