// One route, `GET /articles/:id`, in a real Nest app: open, behind nest-ability, or behind passport-jwt and CASL.
import 'reflect-metadata';
import { subject } from '@casl/ability';
import { Controller, Get, Module, NotFoundException, Param, Req, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { AbilityModule, CheckPolicy, Resource } from 'nest-ability';
import { jwtAuth } from 'nest-ability/jwt';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { caslAbilityFor, POLICIES } from '../workloads/mixed.js';

const [adapter, contender] = process.argv.slice(2);
const secret = process.env.BENCH_SECRET;

/** Article `n` is by user `n`, and every other one is published. */
const articles = new Map(
  Array.from({ length: 1_000 }, (_, id) => [
    String(id),
    subject('Article', { id, authorId: id, published: id % 2 === 0 }),
  ]),
);
const toUser = ({ sub, roles }) => ({ id: Number(sub), roles });

function find(id) {
  const article = articles.get(id);
  if (article === undefined) throw new NotFoundException();
  return article;
}

class JwtStrategy extends PassportStrategy(Strategy) {
  constructor() {
    super({ jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: secret });
  }

  validate(claims) {
    return toUser(claims);
  }
}

const caslGuard = {
  canActivate(context) {
    const request = context.switchToHttp().getRequest();
    request.article = find(request.params.id);
    return caslAbilityFor(request.user).can('read', request.article);
  },
};

const { handle, parameter, guards, module } = {
  open: () => ({ handle: find, parameter: Param('id'), guards: [], module: {} }),
  ours: () => ({
    handle: (article) => article,
    parameter: Resource(),
    guards: [CheckPolicy('article.read', { load: ({ params }) => find(params.id) })],
    module: { imports: [AbilityModule.forRoot({ policies: POLICIES, auth: jwtAuth({ secret }), user: toUser })] },
  }),
  casl: () => ({
    handle: (request) => request.article,
    parameter: Req(),
    guards: [UseGuards(AuthGuard('jwt'), caslGuard)],
    module: { providers: [JwtStrategy] },
  }),
}[contender]();

// Plain JavaScript has no decorator syntax, so they are called.
class Articles {
  read(input) {
    return handle(input);
  }
}
parameter(Articles.prototype, 'read', 0);
for (const decorate of [...guards, Get(':id')])
  decorate(Articles.prototype, 'read', Object.getOwnPropertyDescriptor(Articles.prototype, 'read'));
Controller('articles')(Articles);

class App {}
Module({ ...module, controllers: [Articles] })(App);

const app = await NestFactory.create(App, adapter === 'fastify' ? new FastifyAdapter() : new ExpressAdapter(), {
  logger: ['error', 'warn'],
});
await app.listen(0, '127.0.0.1');
process.send(app.getHttpServer().address().port);
process.on('message', () => process.send(process.cpuUsage()));
process.on('disconnect', () => process.exit());
