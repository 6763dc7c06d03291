import { execFile, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll } from '@jest/globals';
import { client } from './client.js';
import { createDatabase } from './database.js';

const root = fileURLToPath(new URL('../../..', import.meta.url));
const BUILD_TIMEOUT_MS = 300_000;
const HOUR_MS = 3_600_000;
// Empty counts as unset, and keeps a developer's .env file out of the tests.
const UNSET = Object.fromEntries(
  `NODE_ENV HOST DATABASE_URL JWT_SECRET CINEMA_TIME_ZONE DEMO REDIS_URL PUBLIC_URL TRUST_PROXY SMTP_URL MAIL_FROM
  TOKEN_SWEEP_SECONDS GITHUB_CLIENT_ID GITHUB_CLIENT_SECRET DISCORD_CLIENT_ID DISCORD_CLIENT_SECRET`
    .split(/\s+/)
    .map((name) => [name, '']),
);

/** Gives a test file a fresh build and a database of its own, and stops every app that it starts. */
export function useCinemas() {
  const stops = [];
  const env = () => ({ ...process.env, ...UNSET, PORT: '0', DEMO_PASSWORD: cinemas.password, ...cinemas.database.env });
  const cinemas = {
    database: undefined as Awaited<ReturnType<typeof createDatabase>>,
    password: randomUUID(),

    async start(settings = {}, command = [process.execPath, 'sample-app/dist/main.js']) {
      const { ready, stop, log } = launch(command, { ...env(), ...settings });
      stops.push(stop);
      const { url, output } = await ready;
      return { url, output, stop, log, ...client(url, cinemas.password) };
    },

    /** Runs a script with the app's settings, and gives what it prints. */
    run: async (script) => (await promisify(execFile)(process.execPath, [script], { cwd: root, env: env() })).stdout,

    freeAllSeats: () =>
      cinemas.database.query(
        `UPDATE tickets SET status = 'available', "soldAt" = NULL, "buyerId" = NULL, "buyerSlot" = NULL`,
      ),
  };

  beforeAll(async () => {
    await promisify(execFile)(process.execPath, ['scripts/refresh.js'], { cwd: root }).catch((error) => {
      throw new Error(`The build failed:\n${error.stdout}${error.stderr}`);
    });
    cinemas.database = await createDatabase();
  }, BUILD_TIMEOUT_MS);

  afterAll(async () => {
    await Promise.all(stops.map((stop) => stop()));
    await cinemas.database?.drop();
  });

  return cinemas;
}

/** A time zone in which the clock shows this hour, and will for the next 30 seconds. */
export async function zoneAtHour(hour: number) {
  const left = HOUR_MS - (Date.now() % HOUR_MS);
  if (left < 30_000) await setTimeout(left + 100);
  const behind = ((new Date().getUTCHours() - hour + 36) % 24) - 12;
  return `Etc/GMT${behind < 0 ? '' : '+'}${behind}`;
}

function launch([command, ...args]: string[], env) {
  // npm gets a process group, so that stopping it stops the app under it. Other apps stay in reach of Ctrl-C.
  const detached = command === 'npm';
  const child = spawn(command, args, { cwd: root, env, detached, stdio: ['ignore', 'pipe', 'pipe'] });
  const closed = once(child, 'close');
  let output = '';
  const ready = new Promise<{ url: string; output: string }>((resolve, reject) => {
    const read = (text) => {
      output += text;
      const url = /The cinema is at (\S+),/.exec(output)?.[1];
      if (url) resolve({ url, output });
    };
    child.stdout.on('data', read);
    child.stderr.on('data', read);
    closed.then(([code]) => reject(new Error(`The app ended with code ${code}:\n${output}`)), reject);
  });
  async function stop() {
    if (child.exitCode === null && child.signalCode === null)
      process.kill(detached ? -child.pid : child.pid, 'SIGTERM');
    await closed;
  }
  return { ready, stop, log: () => output };
}

export const OK = { status: 200 };
export const refused = (reason: string) => ({ status: 403, body: { message: reason } });
export const DONE = { status: 204 };
export const signedOut = (reason: string) => ({ status: 401, body: { reason } });
