import multipart from '@fastify/multipart';
import { describe, expect, test } from '@jest/globals';
import { Body, Controller, Post, Req, UseInterceptors } from '@nestjs/common';
import * as express from '@nestjs/platform-express';
import * as fastify from '@nestjs/platform-fastify/multipart';
import { CheckPolicy } from 'nest-ability';
import { ADAPTERS, startApp, tokenFor } from '../support/apps.js';

const policies = `
permit permission.user.update fields [name, avatar, address.city]
permit permission.user.create if all:
  resource.name = user.id
`;
const Rule = (body) => CheckPolicy('user.update', { fields: { body } });
const file = new Blob(['bytes']);

async function start(adapter, controller, prepare?) {
  const { url } = await startApp(adapter, { ability: { policies }, controllers: [controller], prepare });
  return async (path, fields) => {
    const body = new FormData();
    for (const [name, value] of Object.entries(fields)) body.append(name, value);
    const headers = { authorization: `Bearer ${tokenFor({ sub: 'ann' })}` };
    const response = await fetch(url + path, { method: 'POST', body, headers });
    return { status: response.status, ...(await response.json()) };
  };
}

describe.each(ADAPTERS)("Nest's upload interceptors on %s", (adapter) => {
  const { FileInterceptor, AnyFilesInterceptor, FileFieldsInterceptor } = adapter === 'express' ? express : fastify;
  const One = (name) => UseInterceptors(FileInterceptor(name));
  const Any = () => UseInterceptors(AnyFilesInterceptor());
  const Named = () => UseInterceptors(FileFieldsInterceptor([{ name: 'avatar' }, { name: 'badge' }]));

  @Controller()
  class Uploads {
    @Post('above') @One('avatar') @Rule('reject') above(@Body() body) {
      return { body };
    }
    @Post('below') @Rule('reject') @One('avatar') below(@Body() body) {
      return { body };
    }
    @Post('any') @Any() @Rule('reject') any() {
      return {};
    }
    @Post('strip-one') @One('badge') @Rule('strip') one(@Req() { body, file }) {
      return { body, files: file ? [file.fieldname] : [] };
    }
    @Post('strip-any') @Any() @Rule('strip') several(@Req() { body, files }) {
      return { body, files: files.map(({ fieldname }) => fieldname) };
    }
    @Post('strip-named') @Named() @Rule('strip') named(@Req() { body, files }) {
      return { body, files: Object.keys(files) };
    }
    @Post('create') @Any() @CheckPolicy('user.create', { fields: { body: 'reject', create: true } }) create() {
      return {};
    }
    @Post('unparsed') @Rule('reject') unparsed() {
      return {};
    }
  }

  test.each(['/above', '/below'])('are checked in the decorator order %s', async (path) => {
    const post = await start(adapter, Uploads);
    expect(await post(path, { name: 'A', avatar: file })).toEqual({ status: 201, body: { name: 'A' } });
    const refused = await post(path, { avatar: file, roles: 'admin', 'address[zip]': '1' });
    expect(refused).toMatchObject({ status: 403, fields: ['roles', 'address.zip'] });
  });

  test("count a file's field as a field", async () => {
    const post = await start(adapter, Uploads);
    expect((await post('/any', { avatar: file, badge: file })).fields).toEqual(['badge']);
    expect((await post('/any', { 'avatar[$set]': file })).fields).toEqual(['avatar[$set]']);
    const stripped = { status: 201, body: { name: 'A' }, files: ['avatar'] };
    const fields = { name: 'A', roles: 'admin', badge: file };
    expect(await post('/strip-one', fields)).toEqual({ ...stripped, files: [] });
    expect(await post('/strip-any', { ...fields, avatar: file })).toEqual(stripped);
    expect(await post('/strip-named', { ...fields, avatar: file })).toEqual(stripped);
  });

  test('give a create route its record, and are needed for a multipart body', async () => {
    const post = await start(adapter, Uploads);
    expect((await post('/create', { name: 'ann', avatar: file })).status).toBe(201);
    expect((await post('/create', { name: 'bob', avatar: file })).status).toBe(403);
    expect((await post('/unparsed', { roles: 'admin' })).status).toBe(415);
  });
});

describe('@fastify/multipart by itself', () => {
  @Controller()
  class Forms {
    @Post('reject') @Rule('reject') reject() {
      return {};
    }
    @Post('strip') @Rule('strip') strip(@Body() body) {
      return { names: Object.keys(body.name.fields ?? body), address: body.address?.value };
    }
  }
  const startWith = (options) => start('fastify', Forms, (app) => app.register(multipart, options));

  test.each([true, 'keyValues'])('is checked with attachFieldsToBody: %p', async (attachFieldsToBody) => {
    const post = await startWith({ attachFieldsToBody });
    const fields = { name: 'A', avatar: file, roles: 'admin', badge: file };
    expect((await post('/reject', { name: 'A', avatar: file })).status).toBe(201);
    expect((await post('/reject', fields)).fields).toEqual(['roles', 'badge']);
    expect((await post('/strip', fields)).names).toEqual(['name', 'avatar']);
  });

  test('strips inside a part that is JSON', async () => {
    const prepare = (app) => app.register(multipart, { attachFieldsToBody: true });
    const { url } = await startApp('fastify', {
      ability: { policies, auth: () => ({}) },
      controllers: [Forms],
      prepare,
    });
    const part = (name, json) =>
      `--x\r\nContent-Disposition: form-data; name="${name}"\r\nContent-Type: application/json\r\n\r\n${json}\r\n`;
    const response = await fetch(`${url}/strip`, {
      method: 'POST',
      headers: { 'content-type': 'multipart/form-data; boundary=x' },
      body: `${part('name', '"A"')}${part('address', '{"city":"c","zip":"z"}')}--x--\r\n`,
    });
    expect((await response.json()).address).toEqual({ city: 'c' });
  });

  test('is refused where the handler would read the stream', async () => {
    const post = await startWith({});
    expect((await post('/reject', { roles: 'admin' })).status).toBe(415);
  });
});
