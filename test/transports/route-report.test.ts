import 'reflect-metadata';
import { expect, test } from '@jest/globals';
import { Controller, Get, Injectable, Post } from '@nestjs/common';
import { Query, ResolveField, Resolver } from '@nestjs/graphql';
import { MessagePattern } from '@nestjs/microservices';
import { Test } from '@nestjs/testing';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { AbilityModule, CheckPolicy, Public, routeReport } from 'nest-ability';

@Injectable()
class NoteLoader {
  load() {}
}

class Base {
  @Get() list() {}
}

@Controller('notes')
class Notes extends Base {
  @Post(':id/share') @CheckPolicy('note.share', { load: NoteLoader }) @CheckPolicy(() => true) share() {}
  @MessagePattern({ cmd: 'read' }) @CheckPolicy('note.read', { load: () => ({}) }) read() {}
  helper() {}
}

@WebSocketGateway({ namespace: '/live' })
class Gateway {
  @SubscribeMessage('ping') @Public() ping() {}
}

@Resolver('Note')
class NoteResolver {
  @Query('note') @Public() @CheckPolicy('note.read') find() {}
  @ResolveField() author() {}
  helper() {}
}

test('the report lists every handler of every transport, in a stable order', async () => {
  const module = await Test.createTestingModule({
    imports: [AbilityModule.forRoot({ policies: 'permit permission.*', auth: () => null })],
    controllers: [Notes],
    providers: [NoteResolver, { provide: 'alias', useExisting: NoteResolver }, Gateway, NoteLoader],
  }).compile();

  const row = (handler, transport, route, access, keys = [], loaders = []) => ({
    ...{ handler, transport, route, access, keys, loaders },
  });
  expect(routeReport(module)).toEqual([
    row('Gateway.ping', 'ws', '/live ping', 'public'),
    row('NoteResolver.author', 'graphql', 'Note.author', 'undecorated'),
    row('NoteResolver.find', 'graphql', 'Query.note', 'public', ['note.read']),
    row('Notes.list', 'http', 'GET /notes', 'undecorated'),
    row('Notes.read', 'rpc', '{"cmd":"read"}', 'checked', ['note.read'], ['(function)']),
    row('Notes.share', 'http', 'POST /notes/:id/share', 'checked', ['note.share', '(function)'], ['NoteLoader']),
  ]);
});

test('an app without the module gets no report that would call its routes guarded', async () => {
  const module = await Test.createTestingModule({ providers: [Gateway] }).compile();
  expect(() => routeReport(module)).toThrow('none of its routes is guarded');
});
