import 'reflect-metadata';
import { afterEach } from '@jest/globals';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { JwtService } from '@nestjs/jwt';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { AbilityModule } from 'nest-ability';
import { jwtAuth } from 'nest-ability/jwt';

export const ADAPTERS = ['express', 'fastify'];
export const SECRET = 'a secret that only these tests use';

export const tokenFor = (claims, options = {}) => new JwtService({ secret: SECRET }).sign(claims, options);

const running = [];
afterEach(() => Promise.all(running.splice(0).map((app) => app.close())));

/**
 * Starts a real app on loopback, and closes it after the test. `ability` holds the options of `forRoot`,
 * and the rest is the root module's metadata.
 */
export async function startApp(adapter, { ability, imports = [], trustProxy = false, prepare, ...metadata }) {
  const root = ability ? [AbilityModule.forRoot({ auth: jwtAuth({ secret: SECRET }), ...ability })] : [];
  @Module({ imports: [...root, ...imports], ...metadata })
  class AppModule {}

  const logs = { warn: [], debug: [], error: [], log: [] };
  const logger = Object.fromEntries(
    Object.keys(logs).map((level) => [level, (message) => logs[level].push(String(message))]),
  );
  const http = adapter === 'fastify' ? new FastifyAdapter({ trustProxy }) : new ExpressAdapter();
  if (adapter === 'express') http.set('trust proxy', trustProxy);
  const app = await NestFactory.create(AppModule, http, { logger, abortOnError: false, forceCloseConnections: true });
  running.push(app);
  await prepare?.(app);
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();

  /** `as` is the claims of the caller's token. */
  async function call(method, path, { as, token = as && tokenFor(as), body, headers } = {}) {
    const response = await fetch(url + path, {
      method,
      body: body && JSON.stringify(body),
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(body && { 'content-type': 'application/json' }),
        ...headers,
      },
    });
    const text = await response.text();
    const isJSON = response.headers.get('content-type')?.includes('json');
    return { status: response.status, body: isJSON ? JSON.parse(text) : text, headers: response.headers };
  }
  const get = (path, options?) => call('GET', path, options);
  return { app, url, logs, call, get, status: async (path, options?) => (await get(path, options)).status };
}
