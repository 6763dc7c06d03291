import { describe, expect, test } from '@jest/globals';
import { Controller, Get, Inject, Injectable, Module, Scope } from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { AbilityModule, AbilityService, CheckPolicy } from 'nest-ability';
import { startApp } from '../support/apps.js';

const ability = { policies: 'permit permission.doc.read if all:\n  doc.ownerId = user.id' };

function moduleOf(name, metadata) {
  const type = { [name]: class {} }[name];
  Module(metadata)(type);
  return type;
}

describe.each(['DEFAULT', 'REQUEST'])('a loader of the scope %s that two modules provide', (scope) => {
  @Injectable({ scope: Scope[scope] })
  class DocLoader {
    constructor(@Inject('OWNER') private readonly ownerId) {}
    load() {
      return { ownerId: this.ownerId };
    }
  }
  @Controller()
  class Docs {
    @Get('doc') @CheckPolicy('doc.read', { load: DocLoader }) read() {}
  }
  const shelfOf = (owner, metadata = {}) =>
    moduleOf(`${owner}Shelf`, { providers: [DocLoader, { provide: 'OWNER', useValue: owner }], ...metadata });
  const exported = { exports: [DocLoader] };
  const start = (...imports) => startApp('express', { ability, imports });

  test.each([
    ['provides', () => shelfOf('Ann', { controllers: [Docs] })],
    ['imports', () => moduleOf('Reader', { imports: [shelfOf('Ann', exported)], controllers: [Docs] })],
    [
      'gets through another',
      () => {
        const shelf = shelfOf('Ann', exported);
        const imports = [moduleOf('Between', { imports: [shelf], exports: [shelf] })];
        return moduleOf('Reader', { imports, controllers: [Docs] });
      },
    ],
  ])("is the one that the route's module %s", async (_how, reader) => {
    const { status } = await start(shelfOf('Eve', exported), reader(), shelfOf('Bob', exported));
    const statuses = ['Eve', 'Ann', 'Bob'].map((sub) => status('/doc', { as: { sub } }));
    expect(await Promise.all(statuses)).toEqual([403, 200, 403]);
  });

  test("fails start-up where the route's module has neither, while a single one is found anywhere", async () => {
    const reader = moduleOf('Reader', { controllers: [Docs] });
    await expect(start(reader, shelfOf('Ann'), shelfOf('Bob'))).rejects.toThrow(
      /Docs\.read .*DocLoader.* AnnShelf and BobShelf/,
    );
    const { status } = await start(reader, shelfOf('Ann'));
    expect(await status('/doc', { as: { sub: 'Ann' } })).toBe(200);
  });

  test('fails start-up where one controller would need both, while it may share one', async () => {
    const mount = (a, b) =>
      start(
        a,
        b,
        RouterModule.register([
          { path: 'a', module: a },
          { path: 'b', module: b },
        ]),
      );
    const controllers = [Docs];
    await expect(mount(shelfOf('Ann', { controllers }), shelfOf('Bob', { controllers }))).rejects.toThrow(
      /Docs is in several modules.*DocLoader.*subclass/,
    );
    const imports = [shelfOf('Ann', exported)];
    const { status } = await mount(moduleOf('A', { imports, controllers }), moduleOf('B', { imports, controllers }));
    expect(await status('/b/doc', { as: { sub: 'Ann' } })).toBe(200);
  });
});

describe('where Nest tells modules apart by a hash of their contents', () => {
  const root = () => AbilityModule.forRoot({ policies: 'permit permission.*', auth: () => null });
  const compile = (...imports) =>
    Test.createTestingModule({ imports }, { moduleIdGeneratorAlgorithm: 'deep-hash' }).compile();

  test('no feature is taken for another', async () => {
    const denying = (key) => AbilityModule.forFeature({ policies: { load: () => `deny permission.${key}` } });
    const abilities = (await compile(root(), denying('a'), denying('b'))).get(AbilityService);
    expect(['a', 'b', 'c'].map((key) => abilities.can(key, {}))).toEqual([false, false, true]);
  });

  test('a second forRoot still fails', async () => {
    await expect(compile(root(), root())).rejects.toThrow('imported twice');
  });
});
