import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { CurrentAbility, Public, unpackAbility } from 'nest-ability';
import { ADAPTERS, startApp } from '../support/apps.js';

afterEach(() => void jest.restoreAllMocks());

@Controller()
class Me {
  @Get('ability') @Public() ability(@CurrentAbility() ability) {
    return ability.pack();
  }
}

describe.each(ADAPTERS)('a snapshot from a route on %s', (adapter) => {
  test("has the user's own policies, the request's env and the module's time zone", async () => {
    const { get } = await startApp(adapter, {
      controllers: [Me],
      ability: {
        timeZone: 'Asia/Kolkata',
        userPolicies: async () => 'permit permission.hall.clean',
        policies: `
          permit permission.door.open if all:
            env.headers['x-org'] = door.org
            env.ip is not null
            env.time.hour >= 9
        `,
      },
    });
    const { body } = await get('/ability', { as: { sub: 7 }, headers: { 'x-org': 'north', cookie: 'a=SECRET' } });
    expect(JSON.stringify(body)).not.toMatch(/SECRET|Bearer|127\.0/);

    const ability = unpackAbility(body);
    const opens = (org, time) => {
      jest.spyOn(Date, 'now').mockReturnValue(Date.parse(`2030-01-31T${time}+05:30`));
      return ability.can('door.open', { org });
    };
    expect([opens('north', '08:59'), opens('north', '09:00'), opens('south', '09:00')]).toEqual([false, true, false]);
    expect(ability.can('hall.clean')).toBe(true);
  });
});
