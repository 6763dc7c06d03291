import { randomUUID } from 'node:crypto';
import pg from 'pg';

/** An empty PostgreSQL database: a new one on the server at DATABASE_URL if that is set, else PGlite. */
export function startPostgres() {
  return process.env.DATABASE_URL ? onServer(process.env.DATABASE_URL) : embedded();
}

async function onServer(server) {
  const name = `filters_test_${randomUUID().replaceAll('-', '')}`;
  const url = new URL(server);
  url.pathname = name;
  await run(server, `CREATE DATABASE ${name}`);
  return { url: url.href, stop: () => run(server, `DROP DATABASE ${name} WITH (FORCE)`) };
}

async function embedded() {
  const { PGlite } = await import('@electric-sql/pglite');
  const { PGLiteSocketServer } = await import('@electric-sql/pglite-socket');
  const db = await PGlite.create();
  const server = new PGLiteSocketServer({ db, host: '127.0.0.1', port: 0, maxConnections: 4 });
  await server.start();
  return {
    url: `postgres://postgres@${server.getServerConn()}/postgres`,
    async stop() {
      await server.stop();
      await db.close();
    },
  };
}

async function run(connectionString, sql) {
  const client = new pg.Client({ connectionString });
  await client.connect();
  await client.query(sql).finally(() => client.end());
}
