import { describe, expect, test } from '@jest/globals';
import { Catch, Controller, ForbiddenException, Get, HttpException, Inject, Param } from '@nestjs/common';
import { AbilityError, AbilityService, CheckPolicy, CurrentAbility, CurrentUser } from 'nest-ability';
import { ADAPTERS, startApp } from '../support/apps.js';
import { resolverFor } from '../support/policies.js';

const policies = `
permit permission.safe.open
# @name Internal name
# @reason Ask a manager
deny permission.safe.open if all:
  user.level < 4242
`;
const low = { as: { sub: 'ann', level: 1717 } };
const high = { as: { sub: 'bob', level: 5000 } };

@Controller()
class Safe {
  constructor(@Inject(AbilityService) private abilities) {}

  @Get('guard') @CheckPolicy('safe.open') guard() {}

  @Get(':way')
  async open(@Param('way') way, @CurrentUser() user, @CurrentAbility() ability) {
    if (way === 'service') this.abilities.enforce('safe.open', { user });
    if (way === 'for') (await this.abilities.for(user)).enforce('safe.open');
    if (way === 'ability') ability.enforce('safe.open');
    if (way === 'message') ability.enforce('safe.open', undefined, { message: 'Not today' });
    if (way === 'resolver') resolverFor(policies).enforce('safe.open', { user });
  }
}

describe.each(ADAPTERS)('a denial on %s', (adapter) => {
  const start = (ability = {}, prepare?) =>
    startApp(adapter, { ability: { policies, ...ability }, controllers: [Safe], prepare });

  test.each(['guard', 'service', 'for', 'ability', 'resolver'])(
    'from the %s is the same 403, explained in the debug log',
    async (way) => {
      const { get, status, logs } = await start();
      const denied = await get(`/${way}`, low);
      expect([denied.status, denied.body]).toEqual([
        403,
        { statusCode: 403, error: 'Forbidden', message: 'Ask a manager' },
      ]);
      expect(await status(`/${way}`, high)).toBe(200);
      expect(logs.debug).toEqual([expect.stringContaining('✓ policy «Internal name» is match')]);
      expect(logs.debug[0]).not.toContain('1717');
      expect(logs.error).toEqual([]);
    },
  );

  test('shows the message given to enforce', async () => {
    expect((await (await start()).get('/message', low)).body.message).toBe('Not today');
  });

  test("is a ForbiddenException and an AbilityError to the app's catch-all filter", async () => {
    const caught = [];
    @Catch()
    class CatchAll {
      catch(error, host) {
        caught.push(error);
        host
          .switchToHttp()
          .getResponse()
          .status(error instanceof HttpException ? error.getStatus() : 500)
          .send(JSON.stringify(error));
      }
    }
    const { get } = await start({}, (app) => app.useGlobalFilters(new CatchAll()));
    for (const way of ['guard', 'service', 'ability']) {
      const { status, body } = await get(`/${way}`, low);
      expect(status).toBe(403);
      expect(JSON.stringify(body)).not.toMatch(/Internal name|4242|1717/);
      expect(caught.at(-1)).toBeInstanceOf(ForbiddenException);
      expect(caught.at(-1)).toBeInstanceOf(AbilityError);
      expect(caught.at(-1).result.policy.name).toBe('Internal name');
    }
  });

  test('onDecision gets each decision once', async () => {
    const heard = [];
    const onDecision = ({ key, allowed, user, result, context }) =>
      heard.push([key, allowed, user.id, result.policy.effect, context?.getHandler().name]);
    const { get } = await start({ onDecision });
    await get('/guard', low);
    await get('/guard', high);
    await get('/service', high);
    await get('/ability', low);
    expect(heard).toEqual([
      ['safe.open', false, 'ann', 'deny', 'guard'],
      ['safe.open', true, 'bob', 'permit', 'guard'],
      ['safe.open', true, 'bob', 'permit', undefined],
      ['safe.open', false, 'ann', 'deny', 'open'],
    ]);
  });

  test('an onDecision that throws stops the request, and one that rejects is logged', async () => {
    const onDecision = ({ context }) => {
      if (context) throw new Error('The audit log is full');
      return Promise.reject(new Error('The audit log is away'));
    };
    const { status, logs } = await start({ onDecision });
    expect([await status('/guard', high), await status('/service', high)]).toEqual([500, 200]);
    expect(logs.error).toContain('`onDecision` failed.');
  });

  test.each([
    [{}, /«Internal name» \(line 5\).*user\.level is missing.*`is defined`/],
    [{ level: '9000' }, /a string was compared with a number.*one type/],
  ])('a doubtful attribute denies, with one warning: %j', async (claims, warning) => {
    const { status, logs } = await start();
    const as = { sub: 'ann', ...claims };
    expect([await status('/guard', { as }), await status('/guard', { as }), await status('/service', { as })]).toEqual([
      403, 403, 403,
    ]);
    expect(logs.warn).toEqual([expect.stringMatching(warning)]);
  });

  test('a missing attribute lifts a deny only with `strict: false`', async () => {
    expect(await (await start({ strict: false })).status('/guard', { as: { sub: 'ann' } })).toBe(200);
  });
});
