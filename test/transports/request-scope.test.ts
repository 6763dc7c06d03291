import 'reflect-metadata';
import { expect, test } from '@jest/globals';
import { Controller, Scope } from '@nestjs/common';
import { MessagePattern } from '@nestjs/microservices';
import { CheckPolicy, Resource } from 'nest-ability';
import { ann, bob, NoteLoader, startService } from './support.js';

@Controller({ scope: Scope.REQUEST })
class Scoped {
  @MessagePattern('plain') plain() {
    return 'ran';
  }
  @MessagePattern('note') @CheckPolicy('note.open', { load: NoteLoader }) note(@Resource() note) {
    return note.id;
  }
}

test.each(['pure', 'plain'])('a request-scoped controller of a %s app is guarded', async (kind) => {
  const { client } = await startService(kind, { controllers: [Scoped], providers: [NoteLoader] });
  expect(await client().send('plain', {})).toMatchObject({ code: 'UNAUTHENTICATED' });
  expect(await client(bob).send('note', { id: '3' })).toMatchObject({ code: 'FORBIDDEN' });
  expect([await client(ann).send('plain', {}), await client(ann).send('note', { id: '3' })]).toEqual(['ran', '3']);
});
