import { execFile, fork } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { afterEach, beforeAll, expect, it } from '@jest/globals';
import { folderWith } from '../files/folder.js';
import { eventually } from '../support/eventually.js';
import { describeWithRedis, startRedis } from '../support/redis.js';

const OPEN = 'permit permission.note.read';
const SHUT = 'deny permission.note.read';
const SLOW = 180_000;

const cleanUps = [];
afterEach(() => Promise.all(cleanUps.splice(0).map((cleanUp) => cleanUp())));

async function startInstance(settings) {
  const child = fork('test/redis/instance.js', [JSON.stringify(settings)], { execArgv: [] });
  cleanUps.push(() => child.kill('SIGKILL'));
  const exit = once(child, 'exit');
  const [url] = await Promise.race([once(child, 'message'), exit.then(() => Promise.reject(new Error('No start')))]);
  async function call(method, path, token, body?) {
    const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) };
    const response = await fetch(url + path, { method, headers, body: body && JSON.stringify(body) });
    return { status: response.status, body: await response.json() };
  }
  return {
    get: (path, token?) => call('GET', path, token),
    post: (path, body, token?) => call('POST', path, token, body),
    status: async (path, token?) => (await call('GET', path, token)).status,
    login: async (id) => (await call('POST', '/login', undefined, { id })).body,
    shutDown: () => (child.disconnect(), exit),
  };
}

/** The timeout is generous unless a test is about it, so that a busy machine causes no 503. */
async function startPair({ timeout = 60, durable = false, initial = OPEN } = {}) {
  const redis = await startRedis({ durable });
  cleanUps.push(redis.stop);
  const settings = {
    url: redis.url,
    timeout,
    initial,
    watched: folderWith({ 'a.ability': 'permit permission.other' }),
  };
  const pair = await Promise.all([startInstance(settings), startInstance(settings)]);
  return { redis, pair, a: pair[0], b: pair[1] };
}

describeWithRedis('two app processes on one Redis', () => {
  beforeAll(() => promisify(execFile)(process.execPath, ['scripts/refresh.js']), 3 * SLOW);

  it(
    'keep one session of 100 logins, share refreshes and logouts, and shut down with no handle open',
    async () => {
      const { pair, a, b } = await startPair();
      const logins = await Promise.all(Array.from({ length: 100 }, (_, index) => pair[index % 2].login('ann')));
      let winner;
      for (const instance of pair) {
        const answers = await Promise.all(logins.map(({ accessToken }) => instance.get('/me', accessToken)));
        expect(answers.filter(({ status }) => status === 200)).toHaveLength(1);
        expect(answers.filter(({ body }) => body.reason === 'replaced')).toHaveLength(99);
        winner = logins[answers.findIndex(({ status }) => status === 200)];
      }

      const tabs = await Promise.all(pair.map((instance) => instance.post('/refresh', { token: winner.refreshToken })));
      for (const { body } of tabs) expect(await b.status('/me', body.accessToken)).toBe(200);
      await a.post('/logout', {}, winner.accessToken);
      expect((await b.get('/me', winner.accessToken)).body).toMatchObject({ statusCode: 401, reason: 'ended' });

      expect(await Promise.all(pair.map(({ shutDown }) => shutDown()))).toEqual([
        [0, null],
        [0, null],
      ]);
    },
    SLOW,
  );

  it(
    'follow a published policy within a second',
    async () => {
      const { a, b } = await startPair();
      const delays = [];
      for (let version = 0; version < 9; version++) {
        const [text, status] = version % 2 === 0 ? [SHUT, 403] : [OPEN, 200];
        await a.post('/policies', { text, version });
        const publishedAt = performance.now();
        expect(await a.status('/notes')).toBe(status);
        await eventually(async () => expect(await b.status('/notes')).toBe(status));
        delays.push(performance.now() - publishedAt);
      }
      // The median, so that a stall of the machine does not count.
      expect(delays.sort((x, y) => x - y)[4]).toBeLessThan(1000);
    },
    SLOW,
  );

  it(
    'give no wrong answer and no error through 200 reloads under load',
    async () => {
      // Half of a set, or a mix of two, would refuse the route, allow the secret, or give both colours or neither.
      const setFor = (colour) => `permit permission.note.*, permission.colour.${colour}\ndeny permission.note.secret`;
      const { pair } = await startPair({ initial: setFor('red') });
      const { accessToken } = await pair[0].login('ann');
      const seen = new Set();
      const look = async (instance) => {
        const { status, body } = await instance.get('/colours', accessToken);
        seen.add(`${status} ${JSON.stringify(body)}`);
        return body;
      };
      let isOver = false;
      const load = [...pair, ...pair].map(async (instance) => {
        while (!isOver) await look(instance);
      });
      try {
        for (let version = 0; version < 200; version++) {
          const colour = version % 2 === 0 ? 'blue' : 'red';
          const { status } = await pair[Math.floor(version / 2) % 2].post('/policies', {
            text: setFor(colour),
            version,
          });
          expect(status).toBe(201);
          for (const instance of pair) await eventually(async () => expect((await look(instance))[colour]).toBe(true));
        }
      } finally {
        isOver = true;
        await Promise.all(load);
      }
      expect([...seen].sort()).toEqual([
        '200 {"red":false,"blue":true,"secret":false}',
        '200 {"red":true,"blue":false,"secret":false}',
      ]);
    },
    SLOW,
  );

  it(
    'answer 503 and keep their policies while Redis is frozen or killed, and recover unaided',
    async () => {
      const { redis, pair, a, b } = await startPair({ timeout: 2, durable: true });
      const [live, ended] = [await a.login('ann'), await a.login('bob')];
      await a.post('/logout', {}, ended.accessToken);
      let version = 0;
      const publish = async (text, status) => {
        expect((await a.post('/policies', { text, version: version++ })).status).toBe(201);
        await eventually(async () => expect(await b.status('/notes')).toBe(status));
      };

      for (const [fail, mend] of [
        [redis.freeze, redis.thaw],
        [redis.kill, redis.restart],
      ]) {
        await publish(SHUT, 403);
        await fail();
        const failedAt = performance.now();
        const during = pair.flatMap((instance) => [
          instance.get('/me', live.accessToken),
          instance.get('/me', ended.accessToken),
          instance.get('/notes', live.accessToken),
          instance.post('/login', { id: 'ann' }),
          instance.post('/refresh', { token: live.refreshToken }),
          instance.post('/policies', { text: OPEN, version }),
        ]);
        expect((await Promise.all(during)).map(({ status }) => status)).toEqual(Array(12).fill(503));
        // The timeout, and room for a slow machine. Without the timeout, a frozen Redis would hold them for good.
        expect(performance.now() - failedAt).toBeLessThan(2_000 + 8_000);
        for (const instance of pair) expect(await instance.status('/notes')).toBe(403);

        await mend();
        for (const instance of pair) {
          await eventually(async () => expect(await instance.status('/me', live.accessToken)).toBe(200));
          expect((await instance.get('/me', ended.accessToken)).body.reason).toBe('ended');
          expect(await instance.status('/notes')).toBe(403);
        }
        await publish(OPEN, 200);
      }

      redis.freeze();
      expect(await a.shutDown()).toEqual([0, null]);
      await redis.kill();
      expect(await b.shutDown()).toEqual([0, null]);
    },
    SLOW,
  );

  it(
    'keep their policies, but no session, when Redis comes back empty',
    async () => {
      const { redis, pair, a, b } = await startPair();
      const { accessToken } = await a.login('ann');
      await a.post('/policies', { text: SHUT, version: 0 });
      await eventually(async () => expect(await b.status('/notes')).toBe(403));
      await redis.restart();
      for (const instance of pair) {
        await eventually(async () => expect((await instance.get('/me', accessToken)).body.reason).toBe('expired'));
        expect((await instance.post('/policies', { text: OPEN, version: 0 })).body).toMatchObject({
          version: 1,
          statusCode: 409,
        });
        expect(await instance.status('/notes')).toBe(403);
      }
    },
    SLOW,
  );
});
