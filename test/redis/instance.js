// One instance of an app on the built package. It sends its address to its parent, and closes when the parent lets go.
import 'reflect-metadata';
import { Body, Controller, Get, Module, Post } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Redis } from 'ioredis';
import { AbilityModule, CheckPolicy, CurrentAbility, policyFiles, Public } from 'nest-ability';
import { redisPolicies, redisSessionStore } from 'nest-ability/redis';
import { CurrentSession, SessionGuard, SessionModule, SessionService } from 'nest-ability/sessions';

const { url, timeout, initial, watched } = JSON.parse(process.argv[2]);
const redis = new Redis(url).on('error', () => {});
const policies = redisPolicies(redis, { initial, timeout });

class AppController {}
Controller()(AppController);

function route(name, decorators, parameter, handler) {
  const { prototype } = AppController;
  prototype[name] = handler;
  parameter?.(prototype, name, 0);
  for (const decorate of decorators) decorate(prototype, name, Object.getOwnPropertyDescriptor(prototype, name));
}

const sessions = () => app.get(SessionService);
route('login', [Post('login'), Public()], Body(), ({ id }) => sessions().open(id));
route('refresh', [Post('refresh'), Public()], Body(), ({ token }) => sessions().refresh(token));
route('logout', [Post('logout')], CurrentSession(), ({ userId, id }) => sessions().close(userId, id));
route('me', [Get('me')], CurrentSession(), (session) => session);
route('publish', [Post('policies'), Public()], Body(), ({ text, version }) => policies.publish(text, { version }));
route('notes', [Get('notes'), Public(), CheckPolicy('note.read')], undefined, () => ({}));
route('colours', [Get('colours'), CheckPolicy('note.read')], CurrentAbility(), async (ability) => {
  const red = ability.can('colour.red');
  await new Promise((resolve) => setTimeout(resolve, 2));
  return { red, blue: ability.can('colour.blue'), secret: ability.can('note.secret') };
});

class AppModule {
  onApplicationShutdown() {
    redis.disconnect();
  }
}
Module({
  imports: [
    SessionModule.forRoot({ secret: 's'.repeat(32), store: redisSessionStore(redis), maxPerUser: 1, timeout }),
    AbilityModule.forRoot({ policies, auth: SessionGuard }),
    AbilityModule.forFeature({ policies: policyFiles(watched, { watch: true }) }),
  ],
  controllers: [AppController],
})(AppModule);

const app = await NestFactory.create(AppModule, { logger: false, abortOnError: false, forceCloseConnections: true });
await app.listen(0, '127.0.0.1');
process.once('disconnect', () => app.close());
process.send(await app.getUrl());
