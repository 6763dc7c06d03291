import 'reflect-metadata';
import { afterEach, expect, test } from '@jest/globals';
import { ApolloDriver } from '@nestjs/apollo';
import { Controller, Get, Module, Req } from '@nestjs/common';
import { Context, GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { Test } from '@nestjs/testing';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { AbilityModule, AbilityService, CheckPolicy, CurrentUser } from 'nest-ability';
import { jwtAuth } from 'nest-ability/jwt';
import { abilityMatchers, actAs, headersFor, usePolicies, withAbilityTesting } from 'nest-ability/testing';
import { connect, SECRET, tokenFor } from '../transports/support.js';

expect.extend(abilityMatchers);

const POLICIES = `
  @name Owners read
  permit permission.note.read if all:
    note.ownerId = user.id
`;
const note = { ownerId: 1 };
const [ann, bob] = [{ id: 1 }, { id: 2 }];

@Controller()
class Notes {
  @Get() @CheckPolicy('note.read', { load: () => note }) read(@Req() request) {
    return request.user;
  }
}

@WebSocketGateway()
class Gateway {
  @SubscribeMessage('me') me(@CurrentUser() user) {
    return user;
  }
}

@Resolver()
class Me {
  @Query() me(@Context() { req }) {
    return req.user.id;
  }
}

function builderOf(policies: unknown = POLICIES) {
  const user = ({ sub }) => ({ id: Number(sub) });
  @Module({
    imports: [
      AbilityModule.forRootAsync({
        useFactory: () => ({ policies, auth: jwtAuth({ secret: SECRET }), user }) as never,
      }),
      GraphQLModule.forRoot({ driver: ApolloDriver, typeDefs: 'type Query { me: Int }' }),
    ],
    controllers: [Notes],
    providers: [Gateway, Me],
  })
  class AppModule {}
  return Test.createTestingModule({ imports: [AppModule] });
}

const running = [];
afterEach(() => Promise.all(running.splice(0).map((app) => app.close())));

async function start(builder = withAbilityTesting(builderOf())) {
  const app = (await builder.compile()).createNestApplication({ forceCloseConnections: true });
  running.push(app);
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  return { app, url, status: async (headers = {}) => (await fetch(url, { headers })).status };
}

test('actAs stands in for a token, while the policies still decide', async () => {
  const { app, url, status } = await start();
  expect(await status()).toBe(401);
  actAs(app, ann);
  expect(await (await fetch(url)).json()).toEqual(ann);
  actAs(app, bob);
  expect(await status()).toBe(403);
  expect(await (await connect(url)).send('me')).toEqual(bob);
  const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"query":"{ me }"}' };
  expect(await (await fetch(`${url}/graphql`, request)).json()).toEqual({ data: { me: 2 } });
  actAs(app, null);
  expect(await status()).toBe(401);
});

test('headersFor gives each call its own user in this app alone, and real tokens still count', async () => {
  const [{ app, url, status }, other] = [await start(), await start()];
  actAs(app, ann);
  expect(await Promise.all([status(headersFor(app, ann)), status(headersFor(app, bob))])).toEqual([200, 403]);
  expect(await (await connect(url, { auth: headersFor(app, bob) })).send('me')).toEqual(bob);
  expect(await other.status(headersFor(app, ann))).toBe(401);
  expect(await status({ authorization: `Bearer ${tokenFor({ sub: '2' })}` })).toBe(403);
  expect(await status({ authorization: 'Bearer forged' })).toBe(401);
});

test("`policies` stand in for the app's source, which is not loaded, and need not cover every key", async () => {
  const unreachable = { load: () => Promise.reject(new Error('no database')) };
  const { app, status } = await start(withAbilityTesting(builderOf(unreachable), { policies: 'permit permission.x' }));
  expect(await status(headersFor(app, ann))).toBe(403);
});

test("without `policies`, the app's own start-up checks hold", async () => {
  await expect(start(withAbilityTesting(builderOf('permit permission.x')))).rejects.toThrow('no permit covers');
});

test('usePolicies swaps and restores, and refuses what a route could not supply', async () => {
  const { app, status } = await start();
  actAs(app, ann);
  const restore = usePolicies(app, '');
  expect(await status()).toBe(403);
  restore();
  expect(() => usePolicies(app, 'permit permission.note.read if all:\n  hall.id = 1')).toThrow('reads `hall`');
  expect(await status()).toBe(200);
});

test('a wrong use says what to do', async () => {
  const { app } = await start(builderOf());
  expect(() => actAs(app, ann)).toThrow('withAbilityTesting');
  const prepared = await start();
  expect(() => actAs(prepared.app, undefined)).toThrow('got undefined');
  const bare = await Test.createTestingModule({}).compile();
  expect(() => usePolicies(bare, '')).toThrow('imports AbilityModule.forRoot()');
});

test('the matchers decide, and a failure prints the explanation with its values', async () => {
  const abilities = (await builderOf().compile()).get(AbilityService);
  const ability = await abilities.for(bob);
  expect(abilities).toAllow('note.read', { user: ann, note });
  expect(ability).toDeny('note.read', note);
  expect(ability).not.toAllow('note.read', note);
  expect(ability.resolve('note.read', note)).toBeDenied();
  expect(ability.resolve('note.read', { ownerId: 2 })).toBeAllowed();

  const explanation = ability.resolve('note.read', note).explain({ values: true }).toString();
  expect(explanation).toContain('Owners read');
  expect(() => expect(ability).toAllow('note.read', note)).toThrow(
    `Expected 'note.read' to be allowed, but it is denied.\n\n${explanation}`,
  );
  expect(() => expect(ability).not.toDeny('note.read', note)).toThrow('to be allowed, but it is denied');
  expect(() => expect(abilities).toDeny('note.read', { user: ann, note })).toThrow('to be denied, but it is allowed');
  expect(() => expect(abilities.for(bob)).not.toAllow('note.read', note)).toThrow('`await` missing');
  expect(() => expect(false).not.toBeAllowed()).toThrow('what `resolve` gives');
});
