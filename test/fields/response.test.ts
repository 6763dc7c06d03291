import { describe, expect, test } from '@jest/globals';
import { ClassSerializerInterceptor, Controller, Get, Res, StreamableFile, UseInterceptors } from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { Exclude, Expose } from 'class-transformer';
import { CheckPolicy } from 'nest-ability';
import { of } from 'rxjs';
import { ADAPTERS, startApp } from '../support/apps.js';

const policies = `
permit permission.user.read, permission.ticket.read, permission.note.read, permission.page.view
deny permission.note.read if all:
  note.draft = true
deny permission.user.read fields [email] if all:
  resource.login != user.id
deny permission.user.read if all:
  resource.login = 'ghost'
`;
const as = { as: { sub: 'ann' } };

class User {
  /** The policies read what the serializer hides. */
  @Exclude() login;
  @Expose({ name: 'mail' }) email;
  constructor(login) {
    this.login = login;
    this.email = `${login}@example.com`;
  }
  @Expose() get contact() {
    return this.email;
  }
}
const users = () => ['ann', 'bob', 'ghost'].map((login) => new User(login));
const plain = [{ login: 'ann', email: 'ann@example.com' }, { login: 'bob' }];
const serialised = [{ mail: 'ann@example.com', contact: 'ann@example.com' }, {}];
const Redact = (response = 'user.read') => CheckPolicy('page.view', { fields: { response } });
const Serialise = () => UseInterceptors(ClassSerializerInterceptor);

@Controller()
class Reads {
  @Get('rows') @Redact() rows() {
    return users();
  }
  @Get('above') @Serialise() @Redact() above() {
    return users();
  }
  @Get('below') @Redact() @Serialise() below() {
    return of(users());
  }
  @Get('ghost') @Redact() async ghost() {
    return new User('ghost');
  }
  @Get('page') @Redact({ key: 'user.read', rows: 'items' }) page() {
    return { items: users(), total: 3 };
  }
  @Get('tickets') @Redact({ key: 'ticket.read', rows: 'data.items', related: { buyer: 'user.read' } }) tickets() {
    return { data: { items: users().map((buyer) => ({ buyer })) } };
  }
  @Get('passthrough') @Redact() passthrough(@Res({ passthrough: true }) response) {
    response.header('x-total', '3');
    return users();
  }
  @Get('unsaid') @Redact() unsaid() {
    return { items: users(), total: 3 };
  }
  @Get('misspelt') @Redact({ key: 'user.read', rows: 'itmes' }) misspelt() {
    return { items: users() };
  }
  @Get('getter') @Redact({ key: 'user.read', rows: 'items' }) getter() {
    return {
      data: users(),
      get items() {
        return this.data;
      },
    };
  }
  @Get('text') @Redact() text() {
    return JSON.stringify(users());
  }
  @Get('file') @Redact() file() {
    return new StreamableFile(Buffer.from(JSON.stringify(users())));
  }
  @Get('other') @CheckPolicy('page.view') other() {}
}

@Controller('child')
class Child extends Reads {
  @Get('rows') override rows() {
    return users();
  }
}

@Controller('open')
@CheckPolicy('page.view')
class Open {
  @Get() rows() {
    return users().slice(1, 2);
  }
}

@Controller('closed')
@Redact()
class Closed extends Open {}

describe.each(ADAPTERS)('the response rule on %s', (adapter) => {
  async function start(more = {}) {
    const app = await startApp(adapter, { ability: { policies }, controllers: [Reads, Child, Open, Closed], ...more });
    return { ...app, body: async (path) => (await app.get(path, as)).body };
  }

  test('redacts row by row, and leaves out what is denied whole', async () => {
    const { body } = await start();
    for (const path of ['/rows', '/passthrough', '/child/rows']) expect(await body(path)).toEqual(plain);
    expect(await body('/ghost')).toEqual({});
  });

  test('works on either side of a local serializer, and beside a global one', async () => {
    const local = await start();
    expect([await local.body('/above'), await local.body('/below')]).toEqual([serialised, serialised]);
    const global = await start({ providers: [{ provide: APP_INTERCEPTOR, useClass: ClassSerializerInterceptor }] });
    expect(await global.body('/rows')).toEqual(serialised);
    expect(await global.body('/page')).toEqual({ items: serialised, total: 3 });
  });

  test('finds rows in an envelope, and related records in them', async () => {
    const { body } = await start();
    expect(await body('/page')).toEqual({ items: plain, total: 3 });
    expect(await body('/tickets')).toEqual({ data: { items: [{ buyer: plain[0] }, { buyer: plain[1] }, {}] } });
  });

  test.each([
    ['/unsaid', "rows: 'items'"],
    ['/misspelt', 'nothing at `itmes`'],
    ['/getter', 'not a getter'],
    ['/text', 'Only records'],
    ['/file', 'returned a file'],
  ])('answers 500 for %s, which it could not redact', async (path, fix) => {
    const { status, logs } = await start();
    expect(await status(path, as)).toBe(500);
    expect(logs.error.join()).toContain(fix);
  });

  test('follows the class where two share a handler, and leaves other routes without an interceptor', async () => {
    const { body } = await start();
    expect(await body('/open')).toEqual([{ login: 'bob', email: 'bob@example.com' }]);
    expect(await body('/closed')).toEqual([{ login: 'bob' }]);
    const interceptors = (method) => Reflect.getMetadata('__interceptors__', Reads.prototype[method]);
    expect([interceptors('rows').length, interceptors('other')]).toEqual([1, undefined]);
  });
});

describe('a response without `rows`', () => {
  async function answer(value, response) {
    @Controller()
    class One {
      @Get()
      @CheckPolicy('user.read', { load: () => ({ id: 2, login: 'bob' }), fields: { body: 'manual', response } })
      get() {
        return value;
      }
    }
    const { get } = await startApp('express', { ability: { policies, strict: false }, controllers: [One] });
    const { status, body } = await get('/', as);
    return status === 200 ? body : status;
  }
  const bob = { login: 'bob', email: 'bob@example.com' };

  test.each([
    ['has an id of its own', { id: 'request-1', items: [bob] }, 'user.read'],
    ['wraps each row of a list', [{ score: 1, user: bob }], 'user.read'],
    ['has its rows far down', { a: { b: { c: { d: { e: { f: [bob] } } } } } }, 'user.read'],
    ['holds rows that are denied whole', { items: [{ draft: true }] }, 'note.read'],
    ['holds related records', { items: [{ buyer: bob }] }, { key: 'ticket.read', related: { buyer: 'user.read' } }],
    ['has the id of the loaded record', { id: 2, user: bob }, 'user.read'],
    ['is a loaded record of another kind', { id: 2, notes: [{ draft: true }] }, 'note.read'],
  ])('answers 500 for an envelope that %s', async (_name, value, response) => {
    expect(await answer(value, response)).toBe(500);
  });

  test('takes a record with nested objects for a record', async () => {
    const address = { city: 'Oslo', owner: undefined as unknown };
    const moved = { ...bob, address };
    address.owner = moved;
    expect(await answer([moved], 'user.read')).toEqual([{ login: 'bob', address: { city: 'Oslo' } }]);
  });

  test('trusts the loaded record, and `rows: false`', async () => {
    const shop = { email: 'shop@example.com' };
    expect(await answer({ id: 2, login: 'bob', shop }, 'user.read')).toEqual({ id: 2, login: 'bob', shop });
    expect(await answer({ id: 3, login: 'cy', shop }, 'user.read')).toBe(500);
    expect(await answer({ login: 'cy', shop }, { key: 'user.read', rows: false })).toEqual({ login: 'cy', shop });
  });
});
