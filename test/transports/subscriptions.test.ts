import 'reflect-metadata';
import { beforeEach, expect, test } from '@jest/globals';
import { Resolver, Subscription } from '@nestjs/graphql';
import { Public } from 'nest-ability';
import { SessionGuard, SessionModule, SessionService } from 'nest-ability/sessions';
import { eventually } from '../support/eventually.js';
import { codesOf, events, ran, startNotes } from './notes.resolver.js';
import { ann, bearer, bob, graphqlSocket, NOTES, startGraphql } from './support.js';

beforeEach(() => void ran.splice(0));

const listeners = (name, count) => eventually(() => expect(events.listenerCount(name)).toBe(count));
const opened = (id) => `subscription { opened(id: ${id}) { title } }`;

test('answers allowed, denied, anonymous and not found, and runs only the first', async () => {
  const { url } = await startNotes();
  const as = (claims?) => graphqlSocket(url, { Authorization: bearer(claims) });
  expect((await as(bob)(opened(1)).ended).flatMap(codesOf)).toEqual(['FORBIDDEN']);
  expect((await as()(opened(1)).ended).flatMap(codesOf)).toEqual(['UNAUTHENTICATED']);
  expect((await as(ann)(opened(9)).ended).flatMap(codesOf)).toEqual(['NOT_FOUND']);
  expect(ran).toEqual([]);

  const { results, stop } = as(ann)(opened(1));
  await listeners('opened', 1);
  for (const note of NOTES.toReversed()) events.emit('opened', { opened: note });
  await eventually(() => expect(results).toEqual([{ data: { opened: { title: 'first' } } }]));
  stop();
  await listeners('opened', 0);
});

test('an ended session stops a subscription at its next event, and refuses later operations', async () => {
  const imports = [SessionModule.forRoot({ secret: 's'.repeat(40) })];
  const { app, url } = await startNotes({ ability: { auth: SessionGuard }, imports });
  const { accessToken, session } = await app.get(SessionService).open('ann');
  const run = graphqlSocket(url, { token: accessToken });
  expect(await run('{ me }').ended).toEqual([{ data: { me: 'ann' } }]);
  const { results, ended } = run(opened(3));
  await listeners('opened', 1);
  events.emit('opened', { opened: NOTES[2] });
  await eventually(() => expect(results).toHaveLength(1));

  await app.get(SessionService).close('ann', session.id);
  events.emit('opened', { opened: NOTES[2] });
  const [, last, ...rest] = await ended;
  expect([last.data, last.errors[0].extensions.code, rest]).toEqual([undefined, 'UNAUTHENTICATED', []]);
  await listeners('opened', 0);
  expect((await run('{ me }').ended).flatMap(codesOf)).toEqual(['UNAUTHENTICATED']);
});

test('a withdrawn grant stops a subscription at its next event', async () => {
  let grants = 'permit permission.note.open';
  const { url } = await startNotes({ ability: { userPolicies: () => grants } });
  const { ended } = graphqlSocket(url, { authorization: bearer(bob) })(opened(3));
  await listeners('opened', 1);
  grants = '';
  events.emit('opened', { opened: NOTES[2] });
  expect((await ended).map(codesOf)).toEqual([['FORBIDDEN']]);
});

test('a response rule redacts each event, and skips the records that may not be seen', async () => {
  const { url } = await startNotes();
  const { results } = graphqlSocket(url, { authorization: bearer(bob) })('subscription { changed { id secret } }');
  await listeners('changed', 1);
  for (const note of NOTES.slice(0, 2)) events.emit('changed', { changed: note });
  await eventually(() => expect(results).toEqual([{ data: { changed: { id: '2', secret: null } } }]));
});

test('start-up fails for a subscription whose events could not be checked', async () => {
  @Resolver()
  class Made {
    @Subscription() ticks() {}
  }
  const graphql = { typeDefs: 'type Query { a: ID } type Subscription { ticks: ID }' };
  const starting = startGraphql({ graphql, providers: [{ provide: Made, useFactory: () => new Made() }] });
  await expect(starting).rejects.toThrow('Made.ticks is made by a factory');
});

test("a subscription's `resolve` serves its events, and no request that skipped the handler", async () => {
  @Resolver()
  class Ticks {
    prefix = 'tick';
    @Subscription('ticks', {
      resolve(this: Ticks, count) {
        return `${this.prefix} ${count}`;
      },
    })
    @Public()
    async *ticks() {
      yield 1;
    }
  }
  const graphql = { typeDefs: 'type Query { a: ID } type Subscription { ticks: String }' };
  const { url } = await startGraphql({ graphql, providers: [Ticks] });
  expect(await graphqlSocket(url, {})('subscription { ticks }').ended).toEqual([{ data: { ticks: 'tick 1' } }]);
  // Nest 12 stops such a request itself, so `resolve` is called as Nest 11 would call it.
  const { resolve } = Reflect.getMetadata('graphql:subscription_options;', Ticks.prototype.ticks);
  expect(() => resolve.call(new Ticks(), undefined, {}, { req: {} })).toThrow('needs a connection');
});
