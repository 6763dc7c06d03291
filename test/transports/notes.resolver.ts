import { EventEmitter, on } from 'node:events';
import { Inject, Injectable, Scope } from '@nestjs/common';
import { REQUEST } from '@nestjs/core';
import { Args, Context, Mutation, Query, ResolveField, Resolver, Subscription } from '@nestjs/graphql';
import { AbilityService, CheckPolicy, CurrentUser, Filter, Public, Resource } from 'nest-ability';
import { CurrentSession } from 'nest-ability/sessions';
import { NoteLoader, NOTES, startGraphql } from './support.js';

const typeDefs = `
  type Note { id: ID, title: String, secret: String, ownerId: String, detail: String, purge: String, session: String }
  input Changes { title: String, ownerId: String }
  type Query { note(id: ID): Note, scoped(id: ID): Note, all: [Note], me(org: String): String, requestUser: String
    ping: String, kind: String, purge: String }
  type Mutation { update(id: ID, input: Changes): Note, rename(title: String, ownerId: String): String, me: String }
  type Subscription { opened(id: ID): Note, changed: Note }
`;

export const ran = [];
export const events = new EventEmitter();
const eventsOf = (name) => {
  const source = on(events, name);
  const next = async () => source.next().then(({ done, value }) => ({ done, value: value?.[0] }));
  return { [Symbol.asyncIterator]: () => ({ next, return: () => source.return() }) };
};

@Injectable({ scope: Scope.REQUEST })
class ScopedLoader {
  constructor(@Inject(REQUEST) private readonly context) {}
  load({ params }) {
    return { ...NOTES.find(({ id }) => id === params.id), title: this.context.req.headers['x-title'] };
  }
}

@Resolver('Note')
class NotesResolver {
  constructor(@Inject(AbilityService) private readonly abilities) {}

  @Query() @CheckPolicy('note.read', { load: NoteLoader, fields: { response: 'note.read' } }) note(@Resource() note) {
    ran.push(note.id);
    return note;
  }
  @Query() @CheckPolicy('note.open', { load: ScopedLoader }) scoped(@Resource() note) {
    return note;
  }
  @Query() all() {
    ran.push('all');
    return NOTES;
  }
  @Query() me(@CurrentUser() user) {
    return user.id;
  }
  @Query() requestUser(@Context() { req }) {
    return req.user.id;
  }
  @Query() @Public() ping() {
    return 'pong';
  }
  @Query() @CheckPolicy('note.open', { list: true }) kind(@Filter() filter) {
    return filter.kind;
  }
  @Query('purge') purgeAll(@CurrentUser() user) {
    this.abilities.enforce('note.purge', { user });
  }

  @Mutation()
  @CheckPolicy('note.update', { load: NoteLoader, fields: { body: 'reject', from: 'input' } })
  update(@Resource() note, @Args('input') input) {
    ran.push('update');
    return { ...note, ...input };
  }
  @Mutation()
  @CheckPolicy('note.update', { load: () => NOTES[0], fields: { body: 'strip', from: false } })
  rename(@Args() changes) {
    return JSON.stringify(changes);
  }
  @Mutation('me') meAgain(@CurrentUser() user) {
    return user.id;
  }

  @ResolveField() @CheckPolicy('note.open', { load: ({ parent }) => parent }) detail(@Resource() note) {
    ran.push(`detail ${note.id}`);
    return `about ${note.id}`;
  }
  @ResolveField() @CheckPolicy(() => true) purge(@CurrentUser() user) {
    this.abilities.enforce('note.purge', { user });
  }
  @ResolveField() session(@CurrentSession() session) {
    return session.userId;
  }

  @Subscription('opened', { filter: ({ opened }, { id }) => opened.id === id })
  @CheckPolicy('note.open', { load: NoteLoader })
  opened() {
    ran.push('opened');
    return eventsOf('opened');
  }
  @Subscription()
  @CheckPolicy(() => true, { fields: { response: 'note.read' } })
  changed() {
    return eventsOf('changed');
  }
}

export const startNotes = ({ graphql = {}, providers = [], ...rest } = {} as Record<string, never[] | object>) =>
  startGraphql({
    graphql: { typeDefs, fieldResolverEnhancers: ['guards'], ...graphql },
    providers: [NotesResolver, NoteLoader, ScopedLoader, ...(providers as never[])],
    ...rest,
  });

export const codesOf = ({ errors = [] }) => errors.map(({ extensions }) => extensions.code);
