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
  expect((await vip.send('GET', '/tickets')).body).toHaveLength(40);
  await second.stop();
});

it('names every wrong setting and does not start', async () => {
  const settings = { PORT: 'http', DATABASE_URL: 'cinema', JWT_SECRET: 'short', CINEMA_TIME_ZONE: 'Mars', DEMO: 'yes' };
  await expect(cinemas.start(settings)).rejects.toThrow(
    new RegExp(['code 1', ...Object.keys(settings).map((name) => `${name} must`)].join('.*'), 's'),
  );
});

describe('in production', () => {
  it('makes up neither a secret nor a time zone', async () => {
    await expect(cinemas.start({ NODE_ENV: 'production' })).rejects.toThrow(/JWT_SECRET must.*CINEMA_TIME_ZONE must/s);
  });

  it('seeds and prints no demo account', async () => {
    const DEMO_PASSWORD = randomUUID();
    const settings = { NODE_ENV: 'production', JWT_SECRET: randomUUID(), CINEMA_TIME_ZONE: 'UTC', DEMO_PASSWORD };
    const { output, request } = await cinemas.start(settings);
    const body = { email: 'admin@cinema.example', password: DEMO_PASSWORD };
    expect(output).not.toContain(DEMO_PASSWORD);
    expect((await request('POST', '/auth/login', { body })).status).toBe(401);
  });
});
