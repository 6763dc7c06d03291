import 'reflect-metadata';
import { afterEach } from '@jest/globals';
import { ApolloDriver } from '@nestjs/apollo';
import { Catch, Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { GraphQLModule } from '@nestjs/graphql';
import { ClientProxyFactory, Transport } from '@nestjs/microservices';
import { createClient } from 'graphql-ws';
import { AbilityModule } from 'nest-ability';
import { jwtAuth } from 'nest-ability/jwt';
import { firstValueFrom } from 'rxjs';
import { io } from 'socket.io-client';
import WebSocket from 'ws';

const closers = [];
// Before the import below registers its own hook, so that clients leave before their server closes.
afterEach(async () => {
  for (const close of closers.splice(0).reverse()) await close();
});
const { SECRET, startApp, tokenFor } = await import('../support/apps.js');
export { SECRET, startApp, tokenFor };

export const POLICIES = `
  permit permission.note.read if all:
    note.ownerId = user.id
  deny permission.note.read fields [secret] if all:
    user.id != 'ann'
  permit permission.note.update fields [title] if all:
    note.ownerId = user.id
  permit permission.note.open if all:
    note.ownerId = user.id
  @reason Nobody purges
  deny permission.note.purge
`;

export const ann = { sub: 'ann' };
export const bob = { sub: 'bob' };
export const NOTES = [
  { id: '1', ownerId: 'ann', title: 'first', secret: 'a' },
  { id: '2', ownerId: 'bob', title: 'second', secret: 'b' },
  { id: '3', ownerId: 'ann', title: 'third', secret: 'c' },
];

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** The first note takes longest, so that concurrent calls overtake each other. */
@Injectable()
export class NoteLoader {
  async load({ params }) {
    const id = params.id ?? params;
    if (id === '1') await pause(20);
    return NOTES.find((note) => note.id === id);
  }
}

/** A catch-all filter that was written for HTTP alone. */
@Catch()
export class HttpOnlyFilter {
  catch(_error, host) {
    host.switchToHttp().getResponse().status(500).json({});
  }
}

export const bearer = (claims) => claims && `Bearer ${tokenFor(claims)}`;

export async function startGraphql({ graphql = {}, imports = [], ability = {}, ...metadata }) {
  const server = GraphQLModule.forRoot({
    driver: ApolloDriver,
    subscriptions: { 'graphql-ws': true },
    includeStacktraceInErrorResponses: false,
    ...graphql,
  });
  const app = await startApp('express', {
    ability: { policies: POLICIES, ...ability },
    imports: [server, ...imports],
    ...metadata,
  });
  const query = async (text, as?, options = {}) =>
    (await app.call('POST', '/graphql', { as, body: { query: text }, ...options })).body;
  return { ...app, query };
}

/** Gives a function that starts an operation on one socket, and collects what comes of it. */
export function graphqlSocket(url, connectionParams, headers = {}) {
  const client = createClient({
    url: `${url.replace('http', 'ws')}/graphql`,
    webSocketImpl: class extends WebSocket {
      constructor(address, protocol) {
        super(address, protocol, { headers });
      }
    },
    connectionParams,
    lazy: false,
    retryAttempts: 0,
    onNonLazyError: () => {},
  });
  closers.push(() => client.dispose());
  return (query) => {
    const results = [];
    let stop;
    const ended = new Promise((resolve) => {
      const end = (errors?) => resolve(errors ? [...results, { errors }] : results);
      stop = client.subscribe({ query }, { next: (result) => results.push(result), error: end, complete: end });
    });
    return { results, ended: ended as Promise<{ data?; errors? }[]>, stop };
  };
}

/** `send` gives the acknowledgement, or else the next `exception`. */
export async function connect(url, options = {}) {
  const socket = io(url, { transports: ['websocket'], forceNew: true, reconnection: false, ...options });
  closers.push(() => socket.close());
  await new Promise((resolve, reject) => socket.once('connect', () => resolve(null)).once('connect_error', reject));
  const send = (message, data?) =>
    new Promise<Record<string, unknown>>((resolve) => {
      socket.once('exception', resolve).emit(message, data, (answer) => {
        socket.off('exception', resolve);
        resolve(answer);
      });
    });
  return { socket, send };
}

/** A TCP microservice on loopback: `pure`, or a hybrid app that is `inheriting`, `plain` or `uninitialised`. */
export async function startService(kind, { ability = {}, ...metadata }) {
  const root = AbilityModule.forRoot({ policies: POLICIES, auth: jwtAuth({ secret: SECRET }), ...ability });
  @Module({ imports: [root], ...metadata })
  class AppModule {}

  const warnings = [];
  const logger = { log() {}, error() {}, warn: (message) => warnings.push(message) };
  const settings = { logger, abortOnError: false };
  const tcp = { transport: Transport.TCP, options: { host: '127.0.0.1', port: 0 } };
  let service, app;
  if (kind === 'pure') {
    app = service = await NestFactory.createMicroservice(AppModule, { ...tcp, ...settings });
    closers.push(() => app.close());
    await service.listen();
  } else {
    app = await NestFactory.create(AppModule, settings);
    closers.push(() => app.close());
    service = app.connectMicroservice(tcp, { inheritAppConfig: kind === 'inheriting' });
    await app.startAllMicroservices();
    if (kind !== 'uninitialised') await app.init();
  }

  const { port } = service.unwrap().address();
  /** `send` gives the reply or the error. */
  function client(claims?) {
    const proxy = ClientProxyFactory.create({ transport: Transport.TCP, options: { host: '127.0.0.1', port } });
    closers.push(() => proxy.close());
    if (claims) proxy.setOnDispatchHook((packet) => (packet.metadata = { Authorization: bearer(claims) }));
    const send = (pattern, data) => firstValueFrom(proxy.send(pattern, data)).catch((error) => error);
    return { proxy, send };
  }
  return { app, client, warnings };
}
