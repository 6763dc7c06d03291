import { describe, expect, test } from '@jest/globals';
import { Controller, Get, Next, Res } from '@nestjs/common';
import { CheckPolicy, Filter } from 'nest-ability';
import { ADAPTERS, startApp } from '../support/apps.js';

const as = (sub) => ({ as: { sub } });
const load = () => ({ id: 1 });

/** A controller with one route, at `/`. */
function routeWith(decorators, parameters = [], handler = () => undefined) {
  @Controller()
  class Things {
    find(...given) {
      return handler(...given);
    }
  }
  parameters.forEach((decorate, index) => decorate(Things.prototype, 'find', index));
  const descriptor = Object.getOwnPropertyDescriptor(Things.prototype, 'find');
  for (const decorate of [Get(), ...decorators]) decorate(Things.prototype, 'find', descriptor);
  return Things;
}

describe.each(ADAPTERS)('list routes on %s', (adapter) => {
  const policies = `
permit permission.ticket.read if any:
  user.id = 'admin'
  ticket.owner = user.id
deny permission.ticket.read if all:
  user.id = 'nobody'
# @reason You are banned
forbid permission.ticket.read if all:
  user.id = 'banned'
permit permission.seat.read if all:
  hall.open = true
`;
  const start = (options, more = {}, handler = (filter) => filter) =>
    startApp(adapter, {
      ability: { policies, ...more },
      controllers: [routeWith([CheckPolicy('ticket.read', { list: true, ...options })], [Filter()], handler)],
    });

  test("give the handler the user's filter, and answer 403 where it is none", async () => {
    const heard = [];
    const { get } = await start({}, { onDecision: ({ allowed }) => heard.push(allowed) });
    expect((await get('/', as('admin'))).body).toEqual({ key: 'ticket.read', kind: 'all' });
    expect((await get('/', as('ann'))).body.kind).toBe('some');
    expect((await get('/', as('nobody'))).body).toMatchObject({ statusCode: 403, message: 'Forbidden' });
    expect((await get('/', as('banned'))).body).toMatchObject({ statusCode: 403, message: 'You are banned' });
    expect(heard).toEqual([true, true, false, false]);
  });

  test('may choose an empty list, or a 404', async () => {
    expect((await (await start({ allowEmpty: true })).get('/', as('nobody'))).body.kind).toBe('none');
    expect(await (await start({ hide: true })).status('/', as('nobody'))).toBe(404);
  });

  test("count a user's own policies", async () => {
    const { get } = await start({}, { userPolicies: () => 'permit permission.ticket.read if all:\n  ticket.id = 1' });
    expect((await get('/', as('nobody'))).body.kind).toBe('some');
  });

  test('take several filters by key, and other objects by name', async () => {
    const hall = ({ query }) => ({ open: query.open === 'yes' });
    const checks = [
      CheckPolicy('ticket.read', { list: true }),
      CheckPolicy('seat.read', { list: true, load: { hall } }),
    ];
    const controller = routeWith(checks, [Filter('seat.read'), Filter('ticket.read')], (...all) =>
      all.map((f) => f.kind),
    );
    const { get, status } = await startApp(adapter, { ability: { policies }, controllers: [controller] });
    expect((await get('/?open=yes', as('ann'))).body).toEqual(['all', 'some']);
    expect(await status('/', as('ann'))).toBe(403);
  });

  test('never take an envelope for a row', async () => {
    const { status } = await start({ fields: { response: 'ticket.read' } }, {}, () => ({ id: 1, items: [] }));
    expect(await status('/', as('admin'))).toBe(500);
  });
});

describe('start-up', () => {
  const policies = `
permit permission.user.read, permission.user.update, permission.ticket.read, permission.seat.read
deny permission.user.read, permission.user.update fields [email] if all:
  resource.id != user.id
deny permission.seat.read fields [price] if all:
  hall.open = false
`;
  const start = (controller, more = {}) =>
    startApp('express', { ability: { policies, ...more }, controllers: [controller] });
  const check = (key, fields, more = {}) => CheckPolicy(key, { fields, ...more });
  const related = (buyer) => ({ response: { key: 'ticket.read', related: { buyer } } });

  test.each([
    ['names fields, which the route does not enforce', [check('user.read', undefined, { load })]],
    ["checks 'user.update', and the policy", [check('user.update', { response: 'user.read' }, { load })]],
    ['reads `resource`, which the route does not load', [check('user.update', { body: 'reject' })]],
    ['reads `hall`', [check('ticket.read', { response: 'seat.read' })]],
    ['reads `hall`', [check('ticket.read', related('seat.read'))]],
    ["'user.raed', which no permit covers. Did you mean", [check('ticket.read', related('user.raed'))]],
    ['loads no record to change', [check('ticket.read', { body: 'reject', after: true })]],
    ['more than one `response`', [check('user.read', { response: 'user.read' }), check('ticket.read', related('a.b'))]],
    ['passthrough: true', [check('user.read', { response: 'user.read' })], [Res()]],
    ['passthrough: true', [check('user.read', { response: 'user.read' })], [Next()]],
    ['takes no filter', [CheckPolicy('ticket.read', { list: true })], []],
    ['Add `list: true`', [CheckPolicy('ticket.read')], [Filter()]],
  ])('fails with: %s', async (...[problem, decorators, parameters]) => {
    await expect(start(routeWith(decorators, parameters))).rejects.toThrow(problem);
  });

  test('is repeated for a reload, so that new fields cannot grant the whole record', async () => {
    let text = 'permit permission.ticket.read if all:\n  user.id = 1';
    let reload;
    const watch = (changed) => ((reload = changed), () => undefined);
    const { status, logs } = await start(routeWith([CheckPolicy('ticket.read')]), {
      policies: { load: () => text, watch },
    });
    text = 'permit permission.ticket.read fields [seat]';
    await reload();
    expect(await status('/', as('ann'))).toBe(403);
    expect([...logs.error, ...logs.warn].join()).toContain('names fields');
  });

  test('fails where an instance replaces a handler that has field rules', async () => {
    @Controller()
    class Bound {
      constructor() {
        this.find = this.find.bind(this);
      }
      @Get() @check('user.read', { response: 'user.read' }) find() {}
    }
    await expect(start(Bound)).rejects.toThrow('field rules that cannot be attached');
  });

  test.each([
    [[check('user.read', 'manual')]],
    [[check('user.update', { body: 'manual', response: 'user.read' })]],
    [[CheckPolicy('user.read'), check('ticket.read', related('user.read'))]],
  ])('passes where the route says how fields are enforced', async (decorators) => {
    expect(await (await start(routeWith(decorators))).status('/', as('ann'))).toBe(200);
  });

  test.each([
    ['permit permission.ticket.read fields [seat]', undefined, 'names fields'],
    ['deny permission.ticket.read fields [seat]', undefined, 'names fields'],
    ['deny permission.user.read fields [name] if all:\n  hall.open = false', related('user.read'), 'reads `hall`'],
  ])("is repeated for a user's own `%s`", async (own, fields, problem) => {
    const { status, logs } = await start(routeWith([check('ticket.read', fields)]), { userPolicies: () => own });
    expect(await status('/', as('ann'))).toBe(500);
    expect(logs.error.join()).toContain(problem);
  });
});

test.each([
  [{ fields: {} }, 'needs `body` or `response`'],
  [{ fields: ['name'] }, 'has no option'],
  [{ fields: 'reject' }, "is 'manual', or an object"],
  [{ fields: { body: true } }, "takes 'reject', 'strip' or 'manual'"],
  [{ fields: { respones: 'a.b' } }, 'Did you mean'],
  [{ fields: { body: 'manual', create: true } }, 'beside `after` or `create`'],
  [{ fields: { response: { key: 'a.b', rows: 'items[0]' } } }, 'not the path of a record'],
  [{ fields: { body: 'reject', create: true }, load }, 'loads no record beside `create`'],
  [{ list: true, load }, 'loads no record beside `list`'],
  [{ list: true, fields: { body: 'strip' } }, 'cannot check a body against a list'],
  [{ allowEmpty: true }, 'only beside `list: true`'],
])('@CheckPolicy refuses %j', (options, problem) => {
  expect(() => CheckPolicy('a.b', options)).toThrow(problem);
});
