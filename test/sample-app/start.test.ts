import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { describe, expect, it } from '@jest/globals';
import { useCinemas, zoneAtHour } from './support/cinema.js';

const cinemas = useCinemas();

/** Pastes the printed requests into a shell. Gives the statuses that they announce, and those that they get. */
async function paste(output: string) {
  const script = /^token\(\).*?\n\n/ms.exec(output)[0];
  const { stdout } = await promisify(execFile)('sh', ['-c', script], { env: { PATH: process.env.PATH } });
  return { announced: stdout.match(/^\d{3}(?=:)/gm).join(' '), got: stdout.match(/(?<=-> )\d{3}$/gm).join(' ') };
}

describe('the printed requests', () => {
  it('work after `npm start` with nothing configured, more than once', async () => {
    const { url, output, stop } = await cinemas.start({ DEMO_PASSWORD: '' }, ['npm', 'start']);
    const statuses = '401 403 403 200 403 403 200 200 200';
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:/);
    expect(output).toMatch(/At the cinema it is 1[23]:/);
    expect(await paste(output)).toEqual({ announced: statuses, got: statuses });
    expect(await paste(output)).toEqual({ announced: statuses, got: statuses });
    await stop();
  });

  it('work at night, with any password', async () => {
    const settings = { CINEMA_TIME_ZONE: await zoneAtHour(3), DEMO_PASSWORD: `it's "$HOME" and \\ more` };
    const { output, stop } = await cinemas.start(settings);
    const statuses = '401 403 403 200 403 403 200 403';
    expect(await paste(output)).toEqual({ announced: statuses, got: statuses });
    await stop();
  });
});

it('keeps its sales over a restart', async () => {
  const first = await cinemas.start();
  await (await first.login('vip')).buy(1);
  await first.stop();

  const second = await cinemas.start();
  const vip = await second.login('vip');
  expect(await vip.tickets()).toMatchObject([{ seat: 'A1' }]);
  expect((await vip.send('GET', '/seats')).body).toHaveLength(40);
  await second.stop();
});

it('names every wrong setting and does not start', async () => {
  const settings = {
    PORT: 'http',
    DATABASE_URL: 'cinema',
    REDIS_URL: 'redis',
    PUBLIC_URL: 'https://cinema.example/hall',
    JWT_SECRET: 'short',
    CINEMA_TIME_ZONE: 'Mars',
    DEMO: 'yes',
    TRUST_PROXY: 'true',
    SMTP_URL: 'mail',
    MAIL_FROM: 'me',
    GITHUB_CLIENT_ID: 'without a secret',
  };
  await expect(cinemas.start(settings)).rejects.toThrow(
    new RegExp(['code 1', ...Object.keys(settings).map((name) => `${name} must`)].join('.*'), 's'),
  );
});

describe('in production', () => {
  const PRODUCTION = {
    NODE_ENV: 'production',
    JWT_SECRET: randomUUID(),
    CINEMA_TIME_ZONE: 'UTC',
    PUBLIC_URL: 'https://cinema.example',
    SMTP_URL: 'smtp://127.0.0.1:1',
    MAIL_FROM: 'box@cinema.example',
  };

  it('makes up neither a secret nor a time zone', async () => {
    await expect(cinemas.start({ NODE_ENV: 'production' })).rejects.toThrow(/JWT_SECRET must.*CINEMA_TIME_ZONE must/s);
  });

  it('refuses the demo, plain HTTP and the outbox', async () => {
    const settings = { ...PRODUCTION, DEMO: 'true', PUBLIC_URL: 'http://cinema.example', SMTP_URL: '' };
    await expect(cinemas.start(settings)).rejects.toThrow(
      /DEMO must be false.*PUBLIC_URL must start with https.*SMTP_URL must/s,
    );
  });

  it('prints no demo account, and admits none', async () => {
    const DEMO_PASSWORD = randomUUID();
    const { output, request, browser } = await cinemas.start({ ...PRODUCTION, DEMO_PASSWORD });
    expect(output).not.toContain(DEMO_PASSWORD);
    // The second is the password that the demo users in this database have.
    for (const password of [DEMO_PASSWORD, cinemas.password]) {
      const body = { email: 'admin@cinema.example', password };
      expect((await request('POST', '/auth/token', { body })).status).toBe(401);
    }
    expect((await request('GET', '/demo/users')).body).toEqual([]);
    expect((await browser().send('POST', '/demo/users/admin/login')).status).toBe(404);
  });
});
