import { describe, expect, jest, test } from '@jest/globals';
import { BadRequestException, Controller, Get, Inject, Injectable, Post, Req, Scope, UseGuards } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import { CheckPolicy, CurrentAbility, CurrentUser, Public, Resource } from 'nest-ability';
import { ADAPTERS, startApp } from '../support/apps.js';

const policies = `
permit permission.doc.read if any:
  doc.open is true
  doc.ownerId = user.id
permit permission.doc.update if all:
  doc.ownerId = user.id
# @name Locked documents stay as they are
# @reason This document is locked
deny permission.doc.update if all:
  doc.locked is true
permit permission.doc.move if all:
  doc.ownerId = user.id
  folder.ownerId = user.id
permit permission.area.enter if all:
  user.staff is true
permit permission.area.peek
`;
const DOCS = {
  open: { open: true, ownerId: 'ann', locked: false },
  private: { open: false, ownerId: 'ann', locked: false },
  locked: { open: false, ownerId: 'ann', locked: true },
};
const ann = { as: { sub: 'ann', staff: true } };
const bob = { as: { sub: 'bob', staff: false } };
const loadDoc = ({ params }) => DOCS[params.id];

describe.each(ADAPTERS)('the guard on %s', (adapter) => {
  const start = (controller, providers = []) =>
    startApp(adapter, { ability: { policies }, controllers: [controller], providers });

  test('answers 401, 404, 403 or the handler, in that order', async () => {
    const load = jest.fn(loadDoc);
    const handled = jest.fn();
    @Controller()
    class Docs {
      @Get(':id')
      @CheckPolicy('doc.update', { load })
      update(@Resource() doc) {
        handled(doc);
      }
    }
    const { status, get } = await start(Docs);
    expect(await status('/none')).toBe(401);
    expect(await status('/open', { token: 'nonsense' })).toBe(401);
    expect(load).not.toHaveBeenCalled();
    expect(await status('/none', ann)).toBe(404);
    expect((await get('/open', bob)).body).toEqual({ statusCode: 403, error: 'Forbidden', message: 'Forbidden' });
    expect((await get('/locked', ann)).body).toEqual({
      statusCode: 403,
      error: 'Forbidden',
      message: 'This document is locked',
    });
    expect(handled).not.toHaveBeenCalled();
    expect(await status('/open', ann)).toBe(200);
    expect(handled.mock.calls[0][0]).toBe(DOCS.open);
  });

  test('a hidden record cannot be told from a missing one, whatever else denies', async () => {
    @Controller()
    @CheckPolicy('area.enter')
    class Docs {
      @Get(':id')
      @CheckPolicy('doc.read', { load: loadDoc, hide: true })
      read() {}
    }
    const { get, status } = await start(Docs);
    const [hidden, missing] = [await get('/private', bob), await get('/none', bob)];
    expect([hidden.status, hidden.body]).toEqual([404, missing.body]);
    expect(await status('/open', bob)).toBe(403);
    expect(await status('/private', ann)).toBe(200);
  });

  test('all checks of the class and the method must pass, and a loader runs once for them', async () => {
    const load = jest.fn(loadDoc);
    @Controller()
    @CheckPolicy('area.enter')
    class Docs {
      @Get(':id')
      @CheckPolicy('doc.read', { load })
      @CheckPolicy('doc.update')
      @CheckPolicy('area.peek', { load })
      update() {}
    }
    const { status } = await start(Docs);
    expect(await status('/open', ann)).toBe(200);
    expect(await status('/locked', ann)).toBe(403);
    expect(await status('/open', { as: { sub: 'ann', staff: false } })).toBe(403);
    expect(await status('/open', { as: { sub: 'cat', staff: true } })).toBe(403);
    expect(load).toHaveBeenCalledTimes(4);
  });

  test('a loader runs even where no rule reads its record, and its exception passes through', async () => {
    const handled = jest.fn();
    @Injectable()
    class Loader {
      async load({ params, query, body, user, context }) {
        if (params.id === 'bad') throw new BadRequestException('The id is a number');
        if (params.id === 'broken') throw new Error('The database is down');
        return { params, query, body, user: user.id, handler: context.getHandler().name };
      }
    }
    @Controller()
    class Docs {
      @Post(':id')
      @CheckPolicy('area.peek', { load: Loader, hide: true })
      peek(@Resource() loaded) {
        handled();
        return loaded;
      }
    }
    const { call } = await start(Docs, [Loader]);
    expect((await call('POST', '/bad', ann)).body).toMatchObject({ statusCode: 400, message: 'The id is a number' });
    expect((await call('POST', '/broken', ann)).status).toBe(500);
    expect(handled).not.toHaveBeenCalled();
    expect((await call('POST', '/7?q=1', { ...ann, body: { a: 1 } })).body).toEqual({
      params: { id: '7' },
      query: { q: '1' },
      body: { a: 1 },
      user: 'ann',
      handler: 'peek',
    });
  });

  test('loads several objects by name', async () => {
    @Controller()
    class Docs {
      @Get(':id/:owner')
      @CheckPolicy('doc.move', { load: { doc: loadDoc, folder: ({ params }) => ({ ownerId: params.owner }) } })
      move(@Resource() doc, @Resource('folder') folder) {
        return { doc, folder };
      }
    }
    const { get, status } = await start(Docs);
    expect((await get('/open/ann', ann)).body).toEqual({ doc: DOCS.open, folder: { ownerId: 'ann' } });
    expect(await status('/open/bob', ann)).toBe(403);
  });

  test("a request-scoped loader gets its request, and is the controller's own instance", async () => {
    @Injectable({ scope: Scope.REQUEST })
    class Loader {
      constructor(@Inject(REQUEST) private request) {}
      load() {
        return { loader: this, id: this.request.params.id };
      }
    }
    @Controller('scoped')
    class Scoped {
      constructor(@Inject(Loader) private loader) {}
      @Get(':id')
      @CheckPolicy('area.peek', { load: Loader })
      read(@Resource() { loader, id }) {
        return { id, same: loader === this.loader };
      }
    }
    @Controller('static')
    class Static {
      @Get(':id')
      @CheckPolicy('area.peek', { load: Loader })
      read(@Resource() { id }) {
        return { id };
      }
    }
    const { get } = await startApp(adapter, {
      ability: { policies },
      controllers: [Scoped, Static],
      providers: [Loader],
    });
    const answers = await Promise.all(['/scoped/1', '/static/2', '/static/3'].map((path) => get(path, ann)));
    expect(answers.map(({ body }) => body)).toEqual([{ id: '1', same: true }, { id: '2' }, { id: '3' }]);
  });

  test('a function allows only by giving true', async () => {
    const answers = {
      true: true,
      later: Promise.resolve(true),
      false: false,
      truthy: 1,
      laterFalse: Promise.resolve(false),
    };
    @Controller()
    class Docs {
      @Get('answer/:name')
      @CheckPolicy((_ability, _resource, context) => answers[context.switchToHttp().getRequest().params.name])
      answer() {}

      @Get(':id')
      @CheckPolicy((ability, doc) => ability.can('doc.read', doc), { load: loadDoc, hide: true })
      read() {}
    }
    const { status } = await start(Docs);
    const names = [...Object.keys(answers), 'nothing'];
    expect(await Promise.all(names.map((name) => status(`/answer/${name}`, ann)))).toEqual([
      200, 200, 403, 403, 403, 403,
    ]);
    expect([await status('/private', ann), await status('/private', bob)]).toEqual([200, 404]);
  });

  test('a public route has a null user without a token, and an undecorated one needs a user', async () => {
    @Controller()
    class Docs {
      @Get('login') @Public() login() {}
      @Get('plain') plain(@Req() request) {
        return request.user.id;
      }
      @Get(':id')
      @Public()
      @CheckPolicy('doc.read', { load: loadDoc })
      read(@CurrentUser() user, @CurrentAbility() ability, @Resource() doc) {
        return { user: user && user.id, mayUpdate: ability.can('doc.update', doc) };
      }
    }
    const { get, status, logs } = await start(Docs);
    expect((await get('/open')).body).toEqual({ user: null, mayUpdate: false });
    expect((await get('/open', ann)).body).toEqual({ user: 'ann', mayUpdate: true });
    expect(await status('/private')).toBe(403);
    expect(await status('/open', { token: 'expired' })).toBe(401);
    expect(await status('/login', { token: 'expired' })).toBe(200);
    expect(await status('/plain')).toBe(401);
    expect((await get('/plain', bob)).body).toBe('bob');
    expect(logs.warn).toEqual([]);
  });

  test("the app's own guards come after it, and find the user", async () => {
    const seen = [];
    const guard = { canActivate: (context) => seen.push(context.switchToHttp().getRequest().user.id) > 0 };
    @Controller()
    class Docs {
      @Get() @CheckPolicy('area.enter') @UseGuards(guard) enter() {}
    }
    const { status } = await start(Docs);
    expect([await status('/'), await status('/', bob), await status('/', ann)]).toEqual([401, 403, 200]);
    expect(seen).toEqual(['ann']);
  });

  test('checks survive inheritance, overriding and a decorator that replaces the method', async () => {
    const Wrapped = () => (_target, _name, descriptor) => ({ ...descriptor, value: () => 'wrapped' });
    @CheckPolicy('area.peek')
    class Base {
      @Get('inherited') @CheckPolicy('area.enter') inherited() {}
      @Get('overridden') @CheckPolicy('area.enter') overridden() {}
      @Get('was-public') @Public() wasPublic() {}
    }
    @Controller()
    class Child extends Base {
      @Get('overridden') override overridden() {}
      @Get('was-public') override wasPublic() {}
      @Get('wrapped') @Wrapped() @CheckPolicy('area.enter') wrapped() {}
    }
    const { status } = await start(Child);
    for (const path of ['/inherited', '/overridden', '/wrapped']) {
      expect([path, await status(path, bob), await status(path, ann)]).toEqual([path, 403, 200]);
    }
    expect(await status('/was-public')).toBe(401);
  });
});
