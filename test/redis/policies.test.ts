import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { afterAll, beforeAll, beforeEach, expect, it, jest } from '@jest/globals';
import { Redis } from 'ioredis';
import { AbilityDSLParser, policyFiles } from 'nest-ability';
import { PolicyConflictException, redisPolicies } from 'nest-ability/redis';
import { folderWith } from '../files/folder.js';
import { OPEN, SHUT, startLiveApp } from '../live/app.js';
import { eventually } from '../support/eventually.js';
import { describeWithRedis, startRedis } from '../support/redis.js';

const READS_HALL = `${OPEN}\ndeny permission.note.read if all:\n  hall.closed is true`;

describeWithRedis('policies in Redis', () => {
  let server, client, key;
  beforeAll(async () => (client = new Redis((server = await startRedis()).url)));
  beforeEach(() => void (key = randomUUID()));
  afterAll(async () => {
    client.disconnect();
    await server.stop();
  });

  const source = (options = {}, on = client) => redisPolicies(on, { key, initial: OPEN, timeout: 30, ...options });
  async function instance(options?, on?) {
    const policies = source(options, on);
    const started = await startLiveApp(policies);
    await eventually(async () => expect(await client.pubsub('CHANNELS')).toContain(key));
    const becomes = (status) => eventually(async () => expect(await started.notes()).toBe(status));
    return { ...started, source: policies, becomes };
  }

  it('start from the initial set, hold at once where they are published, and survive a restart', async () => {
    const first = await instance({ initial: policyFiles(folderWith({ 'a.ability': OPEN })) });
    expect([await first.notes(), await first.source.read()]).toEqual([200, { text: `${OPEN}\n`, version: 0 }]);
    const text = `# é 😀 "kept" \\ as typed\r\n${SHUT}`;
    expect(await first.source.publish(text, { version: 0 })).toEqual({ text, version: 1 });
    expect(await first.notes()).toBe(403);
    await first.app.close();
    await eventually(async () => expect(await client.pubsub('CHANNELS')).not.toContain(key));
    const second = await instance();
    expect([await second.notes(), await second.source.read()]).toEqual([403, { text, version: 1 }]);
    expect(await client.hget(key, 'format')).toBe('1');
  });

  it.each([{}, { lazyConnect: true, keyPrefix: 'app:' }])('arrive by message, with a client of %j', async (options) => {
    const own = new Redis(server.url, options);
    try {
      const { becomes } = await instance({ pollInterval: 600 }, own);
      await source({}, own).publish(new AbilityDSLParser(SHUT).parse(), { version: 0 });
      await becomes(403);
    } finally {
      own.disconnect();
    }
  });

  it('arrive without a message', async () => {
    const { becomes } = await instance();
    await client.hset(key, { format: 1, version: 1, publishedAt: 1, text: SHUT });
    await becomes(403);
  });

  it('are no longer asked for after shutdown', async () => {
    const { app } = await instance({ pollInterval: 0.005 });
    await app.close();
    await client.ping();
    const sent = jest.spyOn(client, 'evalsha');
    await setTimeout(100);
    expect(sent).not.toHaveBeenCalled();
    sent.mockRestore();
  });

  it('let one of several editors win', async () => {
    const edits = Array.from({ length: 10 }, (_, index) => source().publish(`# ${index}`, { version: 0 }));
    const results = await Promise.allSettled(edits);
    const won = results.filter(({ status }) => status === 'fulfilled').map(({ value }) => value);
    expect(won).toEqual([await source().read()]);
    const { reason } = results.find(({ status }) => status === 'rejected');
    expect(reason).toBeInstanceOf(PolicyConflictException);
    expect(reason).toMatchObject({ status: 409, version: 1 });
    await expect(source().publish(OPEN)).rejects.toThrow(/\{ version \}/);
  });

  it('are checked against the routes before they are stored', async () => {
    const { source } = await instance();
    for (const bad of [READS_HALL, `${OPEN}\nnonsense`]) {
      await expect(source.publish(bad, { version: 0 })).rejects.toMatchObject({ name: 'AbilitySyntaxError', line: 2 });
    }
    expect(await client.exists(key)).toBe(0);
  });

  it('that were stored unchecked are refused, and never give way to the initial set', async () => {
    await source().publish(SHUT, { version: 0 });
    const { notes, policies, source: own } = await instance();
    await source().publish(READS_HALL, { version: 1 });
    await eventually(() => expect(policies.errors).toMatchObject([{ line: 2 }]));
    expect(await notes()).toBe(403);
    await expect(instance()).rejects.toThrow(/`hall`/);
    await own.publish(SHUT, { version: 2 });
    expect(await (await instance()).notes()).toBe(403);
  });

  it('stop start-up when there are none, or they are of another format, or Redis is away', async () => {
    await expect(instance({ initial: undefined })).rejects.toThrow(/Publish some first/);
    await client.hset(key, { format: 2, version: 1, publishedAt: 1, text: OPEN });
    await expect(instance()).rejects.toThrow(/holds no policies of format 1/);
    const closed = new Redis(server.url);
    await closed.quit();
    await expect(instance({}, closed)).rejects.toThrow(/in Redis cannot be read/);
  });

  it.each([
    ['loses them', () => client.del(key)],
    ['goes back to an old set', () => client.hset(key, { version: 1, publishedAt: 1, text: OPEN })],
  ])('are put back when Redis %s', async (_name, damage) => {
    const { source: own, notes } = await instance();
    await own.publish(OPEN, { version: 0 });
    await own.publish(SHUT, { version: 1 });
    await damage();
    await eventually(async () => expect(await client.hmget(key, 'version', 'text')).toEqual(['2', SHUT]));
    expect(await notes()).toBe(403);
  });
});
