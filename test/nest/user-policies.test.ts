import { describe, expect, jest, test } from '@jest/globals';
import { Controller, Get, Inject, NotFoundException } from '@nestjs/common';
import { AbilityService, CheckPolicy, CurrentAbility, CurrentUser } from 'nest-ability';
import { ADAPTERS, startApp } from '../support/apps.js';
import { parse } from '../support/policies.js';

const policies = `
permit permission.report.read
deny permission.report.export
forbid permission.* if all:
  user.id = 'banned'
`;
const as = (sub) => ({ as: { sub } });

@Controller()
class Reports {
  constructor(@Inject(AbilityService) private abilities) {}

  @Get('export') @CheckPolicy('report.export') export() {}

  @Get('ways')
  @CheckPolicy('report.read')
  async ways(@CurrentUser() user, @CurrentAbility() ability) {
    return [
      ability.can('report.export'),
      this.abilities.can('report.export', { user }),
      (await this.abilities.for(user)).can('report.export'),
    ];
  }
}

describe.each(ADAPTERS)("a user's own policies on %s", (adapter) => {
  const start = (userPolicies, more = {}) =>
    startApp(adapter, { ability: { policies, userPolicies, ...more }, controllers: [Reports] });

  test('beat the shared ones but for a forbid, and hold from the next request', async () => {
    const grants = { banned: 'permit permission.report.export' };
    const { status } = await start(async (user) => grants[user.id] ?? []);
    expect(await status('/export', as('ann'))).toBe(403);
    grants.ann = parse('permit permission.report.export');
    expect([
      await status('/export', as('ann')),
      await status('/export', as('bob')),
      await status('/export', as('banned')),
    ]).toEqual([200, 403, 403]);
  });

  test("load once per request, and the service gives the guard's answer", async () => {
    const userPolicies = jest.fn(() => 'permit permission.report.export');
    const { get } = await start(userPolicies);
    expect((await get('/ways', as('ann'))).body).toEqual([true, true, true]);
    expect(userPolicies).toHaveBeenCalledTimes(1);
  });

  test('are never left out or kept past their request by the service', async () => {
    const user = { id: 'ann' };
    let granted = 'permit permission.report.export';
    const { app, status } = await start(() => granted, { auth: () => user });
    const abilities = app.get(AbilityService);
    expect(await status('/export')).toBe(200);
    granted = '';
    expect(() => abilities.can('report.export', { user })).toThrow('await abilities.for(user)');
    expect((await abilities.for(user)).can('report.export')).toBe(false);
    expect(abilities.can('report.read', { user: null })).toBe(true);
  });

  test.each([
    ['throws', () => Promise.reject(new NotFoundException())],
    ['gives nothing', () => undefined],
    ['gives bad text', () => 'permit everything'],
    [
      'reads a record that the route does not load',
      () => 'permit permission.report.read if all:\n  report.ownerId is null',
    ],
  ])('answer 500 where the option %s', async (_name, userPolicies) => {
    const { status, logs } = await start(userPolicies);
    expect(await status('/ways', as('ann'))).toBe(500);
    expect(logs.error).not.toEqual([]);
  });
});
