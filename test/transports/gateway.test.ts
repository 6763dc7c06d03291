import 'reflect-metadata';
import { beforeEach, expect, jest, test } from '@jest/globals';
import { Catch, Inject, Injectable, Scope, UseFilters } from '@nestjs/common';
import { BaseWsExceptionFilter, MessageBody, SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { AbilityService, CheckPolicy, CurrentUser, Filter, Public, Resource } from 'nest-ability';
import { CurrentSession, SessionGuard, SessionModule, SessionService } from 'nest-ability/sessions';
import { ann, bearer, bob, connect, NoteLoader, NOTES, pause, POLICIES, startApp, tokenFor } from './support.js';

let ran;
beforeEach(() => void (ran = []));

@Injectable({ scope: Scope.REQUEST })
class RememberingLoader {
  note;
  load({ params }) {
    return (this.note ??= NOTES.find(({ id }) => id === params.id));
  }
}

@Catch()
class CatchAll extends BaseWsExceptionFilter {}

@WebSocketGateway()
@UseFilters(CatchAll)
class Gateway {
  constructor(@Inject(AbilityService) private readonly abilities) {}

  @SubscribeMessage('open') @CheckPolicy('note.open', { load: NoteLoader }) open(@Resource() note) {
    ran.push(note.id);
    return { id: note.id };
  }
  @SubscribeMessage('scoped') @CheckPolicy('note.open', { load: RememberingLoader }) scoped(@Resource() note) {
    return { id: note.id };
  }
  @SubscribeMessage('bare') bare(_client, data) {
    ran.push('bare');
    return { data };
  }
  @SubscribeMessage('me') me(@CurrentUser() user, @CurrentSession() session) {
    return { user, session };
  }
  @SubscribeMessage('ping') @Public() ping() {
    return 'pong';
  }
  @SubscribeMessage('purge') @CheckPolicy(() => true) async purge(@CurrentUser() user) {
    await pause(1);
    this.abilities.enforce('note.purge', { user });
    return { purged: true };
  }
  @SubscribeMessage('list') @CheckPolicy('note.open', { list: true }) list(@Filter() filter) {
    return { kind: filter.kind };
  }

  @SubscribeMessage('update')
  @CheckPolicy('note.update', { load: () => NOTES[1], fields: { body: 'reject', response: 'note.read' } })
  update(@Resource() note, @MessageBody() changes) {
    ran.push('update');
    return { ...note, ...changes };
  }
}

async function start(ability = {}, imports = []) {
  const providers = [Gateway, NoteLoader, RememberingLoader];
  const app = await startApp('express', { ability: { policies: POLICIES, ...ability }, providers, imports });
  return { ...app, as: (claims?) => connect(app.url, { auth: { token: claims && tokenFor(claims) } }) };
}

test('answers allowed, denied, anonymous and not found, and runs only the first', async () => {
  const { as } = await start();
  expect(await (await as(ann)).send('open', { id: '1' })).toEqual({ id: '1' });
  expect(await (await as(bob)).send('open', { id: '1' })).toEqual({
    status: 'error',
    statusCode: 403,
    code: 'FORBIDDEN',
    error: 'Forbidden',
    message: 'Forbidden',
    cause: { pattern: 'open' },
  });
  expect(await (await as()).send('open', { id: '1' })).toMatchObject({ code: 'UNAUTHENTICATED' });
  expect(await (await as(ann)).send('open', { id: '9' })).toMatchObject({ code: 'NOT_FOUND' });
  expect(await (await as(ann)).send('open', null)).toMatchObject({ code: 'NOT_FOUND' });
  expect(ran).toEqual(['1']);
});

test('an undecorated message needs a user, by a header too, and a public one none', async () => {
  const { as, url } = await start();
  const { send } = await as();
  expect(await send('bare', { user: { id: 'ann' } })).toMatchObject({ code: 'UNAUTHENTICATED' });
  expect([ran, await send('ping')]).toEqual([[], 'pong']);
  const byHeader = await connect(url, { extraHeaders: { authorization: bearer(ann) } });
  expect(await byHeader.send('bare', 7)).toEqual({ data: 7 });
});

test('messages on one socket each get their own check and record', async () => {
  const { socket, send } = await (await start()).as(ann);
  const answers = await Promise.all(['1', '3'].map((id) => socket.emitWithAck('open', id)));
  expect(answers).toEqual([{ id: '1' }, { id: '3' }]);
  expect(await send('open', '2')).toMatchObject({ code: 'FORBIDDEN' });
  expect([await send('scoped', { id: '1' }), await send('scoped', { id: '3' })]).toEqual([{ id: '1' }, { id: '3' }]);
});

test('a token that expires while the socket is open is refused', async () => {
  const { send } = await (await start()).as({ ...ann, exp: Math.floor(Date.now() / 1000) + 600 });
  expect(await send('open', '3')).toEqual({ id: '3' });
  // Socket.IO's client would take the jump for a missed heartbeat, so the clock moves once the message has left.
  const answer = send('open', '3');
  const later = jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 601_000);
  try {
    expect(await answer).toMatchObject({ code: 'UNAUTHENTICATED' });
  } finally {
    later.mockRestore();
  }
});

test('a session that is ended while the socket is open is refused', async () => {
  const { app, url } = await start({ auth: SessionGuard }, [SessionModule.forRoot({ secret: 's'.repeat(40) })]);
  const { accessToken, session } = await app.get(SessionService).open('ann');
  const { send } = await connect(url, { auth: { token: accessToken } });
  expect(await send('me')).toMatchObject({ user: { id: 'ann' }, session: { id: session.id } });
  await app.get(SessionService).close('ann', session.id);
  expect(await send('open', '1')).toMatchObject({ code: 'UNAUTHENTICATED', reason: 'ended' });
  expect(ran).toEqual([]);
});

test('the user that a guard class leaves on the socket serves that message alone', async () => {
  class Guard {
    async canActivate(context) {
      const name = context.switchToWs().getData();
      if (name) context.switchToWs().getClient().user = { name };
      await pause(name === 'slow' ? 20 : 0);
      return true;
    }
  }
  const { socket, send } = await (await start({ auth: Guard, user: ({ name }) => ({ id: name }) })).as();
  const answers = await Promise.all(['slow', 'quick'].map((name) => socket.emitWithAck('me', name)));
  expect(answers.map(({ user }) => user.id)).toEqual(['slow', 'quick']);
  expect(await send('me', '')).toMatchObject({ code: 'UNAUTHENTICATED' });
});

test("`enforce` in a handler is a WsException, and knows the user's own policies", async () => {
  const { as } = await start({ userPolicies: ({ id }) => (id === 'ann' ? 'permit permission.note.purge' : []) });
  expect(await (await as(bob)).send('purge')).toMatchObject({ code: 'FORBIDDEN' });
  expect(await (await as(ann)).send('purge')).toEqual({ purged: true });
});

test('filters and field rules work on messages', async () => {
  const { send } = await (await start()).as(bob);
  expect(await send('list')).toEqual({ kind: 'some' });
  expect(await send('update', { ownerId: 'ann' })).toMatchObject({ code: 'FORBIDDEN', fields: ['ownerId'] });
  expect(await send('update', 'text')).toMatchObject({ code: 'BAD_REQUEST' });
  expect(ran).toEqual([]);
  expect(await send('update', { title: 'new' })).toEqual({ id: '2', ownerId: 'bob', title: 'new' });
});

test('a check on a lifecycle method fails start-up', async () => {
  @WebSocketGateway()
  class Greeter {
    @CheckPolicy(() => true) handleConnection() {}
  }
  const starting = startApp('express', { ability: { policies: POLICIES }, providers: [Greeter] });
  await expect(starting).rejects.toThrow('Greeter.handleConnection, which is no route');
});
