import { describe, expect, test } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { AbilityService, CheckPolicy, Public } from 'nest-ability';
import { ADAPTERS, startApp } from '../support/apps.js';
import { indent } from '../support/policies.js';

@Controller()
class Door {
  @Get() @Public() @CheckPolicy('door.open') open() {}
}

describe.each(ADAPTERS)('env on %s', (adapter) => {
  const start = (rules, ability = {}, trustProxy = false) =>
    startApp(adapter, {
      ability: { policies: `permit permission.door.open if all:\n${indent(rules)}`, ...ability },
      controllers: [Door],
      trustProxy,
    });

  test('has the current time', async () => {
    const from = new Date().toISOString();
    const { status } = await start(`env.now >= '${from}'\nenv.time.hour < 24\nenv.time.weekday >= 1`);
    expect(await status('/')).toBe(200);
  });

  test.each([
    [undefined, 23, 45, 7],
    ['Asia/Kolkata', 5, 15, 1],
    ['America/New_York', 19, 45, 7],
  ])('has the local time in the zone %s', async (timeZone, hour, minute, weekday) => {
    let now = new Date('2030-06-09T23:45:00Z');
    const rules = `env.time.hour = ${hour}\nenv.time.minute = ${minute}\nenv.time.weekday = ${weekday}`;
    const { status, app } = await start(rules, { timeZone, env: () => ({ now }) });
    expect([await status('/'), app.get(AbilityService).can('door.open', {})]).toEqual([200, true]);
    now = new Date('2030-06-09T23:46:00Z');
    expect([await status('/'), app.get(AbilityService).can('door.open', {})]).toEqual([403, false]);
  });

  test.each([
    [false, 403],
    [true, 200],
  ])("has the ip by the adapter's proxy setting: %s", async (trustProxy, expected) => {
    const { status } = await start("env.ip = '203.0.113.9'", {}, trustProxy);
    expect(await status('/', { headers: { 'x-forwarded-for': '203.0.113.9' } })).toBe(expected);
  });

  test('has the headers, and what an async `env` option adds', async () => {
    const env = async (context) => ({ org: context?.switchToHttp().getRequest().query.org });
    const { status, app } = await start("env.headers['x-org'] = env.org", { env });
    const headers = { 'x-org': 'acme' };
    expect([
      await status('/?org=acme', { headers }),
      await status('/?org=other', { headers }),
      await status('/'),
    ]).toEqual([200, 403, 403]);
    expect(() => app.get(AbilityService).can('door.open', {})).toThrow('await abilities.for(user)');
  });

  test('leaves unread what no rule needs', async () => {
    class Flags {
      get open() {
        return true;
      }
      get costly() {
        throw new Error('Read without need');
      }
    }
    const { status } = await start('env.open is true', { env: new Flags() });
    expect(await status('/')).toBe(200);
  });
});
