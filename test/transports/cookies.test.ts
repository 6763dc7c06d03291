import 'reflect-metadata';
import { expect, test } from '@jest/globals';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { CurrentUser } from 'nest-ability';
import { SessionCookies, SessionGuard, SessionModule } from 'nest-ability/sessions';
import { codesOf, startNotes } from './notes.resolver.js';
import { connect, graphqlSocket } from './support.js';

const ELSEWHERE = 'https://elsewhere.example';

@WebSocketGateway()
class Gateway {
  @SubscribeMessage('me') me(@CurrentUser() user) {
    return { id: user.id };
  }
}

async function signIn() {
  const imports = [SessionModule.forRoot({ secret: 's'.repeat(40), cookies: true })];
  const started = await startNotes({ ability: { auth: SessionGuard }, imports, providers: [Gateway] });
  const cookies = [];
  const response = { header: (name, value) => name === 'set-cookie' && cookies.push(value.split(';')[0]) };
  await started.app.get(SessionCookies).open({ method: 'GET', headers: {} }, response, 'ann');
  return { ...started, from: (origin) => ({ cookie: cookies.join('; '), origin }) };
}

test('GraphQL over HTTP takes session cookies only from its own origin', async () => {
  const { query, url, from } = await signIn();
  const me = (headers) => query('{ me }', undefined, { headers });
  expect(await me(from(url))).toEqual({ data: { me: 'ann' } });
  expect((await me(from(ELSEWHERE))).errors[0].extensions).toMatchObject({ code: 'FORBIDDEN', reason: 'cross-site' });
  expect(codesOf(await me({ ...from(url), 'sec-fetch-site': 'cross-site' }))).toEqual(['FORBIDDEN']);
});

test('so does graphql-ws, whatever its parameters claim', async () => {
  const { url, from } = await signIn();
  expect(await graphqlSocket(url, {}, from(url))('{ me }').ended).toEqual([{ data: { me: 'ann' } }]);
  const claimed = { origin: url, headers: { origin: url, 'sec-fetch-site': 'same-origin' } };
  expect((await graphqlSocket(url, claimed, from(ELSEWHERE))('{ me }').ended).flatMap(codesOf)).toEqual(['FORBIDDEN']);
});

test('so does a gateway, whatever its `auth` claims', async () => {
  const { url, from } = await signIn();
  expect(await (await connect(url, { extraHeaders: from(url) })).send('me')).toEqual({ id: 'ann' });
  const foreign = await connect(url, { extraHeaders: from(ELSEWHERE), auth: { origin: url } });
  expect(await foreign.send('me')).toMatchObject({ code: 'FORBIDDEN', reason: 'cross-site' });
});
