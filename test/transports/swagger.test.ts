import 'reflect-metadata';
import { expect, test } from '@jest/globals';
import { Controller, Delete, Get, HttpCode, Post } from '@nestjs/common';
import { ApiForbiddenResponse, ApiOkResponse, ApiSecurity, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Test } from '@nestjs/testing';
import { AbilityModule, CheckPolicy, CurrentUser, Public } from 'nest-ability';

const load = () => ({});

/** The paths of a document that is made before `init`, as apps do. */
async function pathsOf(controllers, options = {}, prepare = async () => {}) {
  const imports = [AbilityModule.forRoot({ policies: 'permit permission.*', auth: () => null, ...options })];
  const app = (await Test.createTestingModule({ imports, controllers }).compile()).createNestApplication();
  await prepare();
  const document = SwaggerModule.createDocument(app, new DocumentBuilder().addBearerAuth().build());
  await app.close();
  return JSON.parse(JSON.stringify(document.paths));
}

@Controller()
class Notes {
  @Post('checked') @CheckPolicy('note.read', { load }) @CheckPolicy('note.share') checked() {}
  @Delete('hidden') @HttpCode(204) @CheckPolicy('note.delete', { load, hide: true }) hidden() {}
  @Get('plain') plain() {}
  @Get('open') @Public() open() {}
  @Get('optional') @Public() optional(@CurrentUser() user) {
    return user;
  }

  @Get('own')
  @ApiSecurity('key')
  @ApiOkResponse({ description: 'A note' })
  @CheckPolicy('note.read')
  @ApiForbiddenResponse({ description: 'Not yours' })
  own() {}
}

test('a guarded route shows its permissions, its scheme and its refusals beside its success', async () => {
  const paths = await pathsOf([Notes]);
  expect(paths['/checked'].post).toMatchObject({
    'x-permissions': ['note.read', 'note.share'],
    security: [{ bearer: [] }],
  });
  expect(paths['/checked'].post.responses).toEqual({
    201: { description: '' },
    401: { description: 'The credentials are missing or not valid' },
    403: { description: 'Denied. Needs the permissions `note.read`, `note.share`' },
    404: { description: 'Not found' },
  });
  expect(Object.keys(paths['/hidden'].delete.responses)).toEqual(['204', '401', '404']);
  expect(paths['/hidden'].delete.responses[404].description).toContain('`note.delete`');
  expect(Object.keys(paths['/plain'].get.responses)).toEqual(['200', '401']);
});

test('a public route asks for credentials only as far as it reads them', async () => {
  const paths = await pathsOf([Notes]);
  expect(paths['/open'].get.security).toBeUndefined();
  expect(Object.keys(paths['/open'].get.responses)).toEqual(['200']);
  expect(paths['/optional'].get.security).toEqual([{}, { bearer: [] }]);
});

test("the app's own decorators stand", async () => {
  expect((await pathsOf([Notes]))['/own'].get).toMatchObject({
    'x-permissions': ['note.read'],
    security: [{ key: [] }],
    responses: { 200: { description: 'A note' }, 401: {}, 403: { description: 'Not yours' } },
  });
});

test('`swagger` names the schemes or turns it off, for each app anew', async () => {
  const named = await pathsOf([Notes], { swagger: { security: ['jwt', 'cookie'] } });
  expect(named['/plain'].get.security).toEqual([{ jwt: [] }, { cookie: [] }]);
  const { post } = (await pathsOf([Notes], { swagger: false }))['/checked'];
  expect([post.security, post['x-permissions'], Object.keys(post.responses)]).toEqual([undefined, undefined, ['201']]);
  await expect(pathsOf([Notes], { swagger: 'jwt' })).rejects.toThrow('names a security scheme');
});

test('controllers that inherit one method each show their own permission', async () => {
  class Listing {
    @Get() list() {}
  }
  @Controller('halls')
  @CheckPolicy('hall.list')
  class Halls extends Listing {}
  @Controller('films')
  @CheckPolicy('film.list')
  class Films extends Listing {}

  const paths = await pathsOf([Halls, Films]);
  expect(paths['/halls'].get['x-permissions']).toEqual(['hall.list']);
  expect(paths['/films'].get.responses[403].description).toBe('Denied. Needs the permission `film.list`');
  expect(paths['/films'].get.security).toEqual([{ bearer: [] }]);
});

test("the type that Swagger's plugin found is kept", async () => {
  @Controller()
  class Typed {
    @Get() @CheckPolicy('note.read') read() {}
  }
  const metadata = {
    '@nestjs/swagger': {
      models: [],
      controllers: [[Promise.resolve({ Typed }), { Typed: { read: { type: String } } }]],
    },
  };
  const paths = await pathsOf([Typed], {}, () => SwaggerModule.loadPluginMetadata(async () => metadata));
  expect(Object.keys(paths['/'].get.responses)).toEqual(['200', '401', '403']);
  expect(paths['/'].get.responses[200].content['application/json'].schema).toEqual({ type: 'string' });
});
