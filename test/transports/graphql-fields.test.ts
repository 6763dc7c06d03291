import 'reflect-metadata';
import { expect, test } from '@jest/globals';
import {
  Args,
  ArgsType,
  Field,
  InputType,
  Mutation,
  Query,
  ResolveField,
  Resolver,
  Subscription,
} from '@nestjs/graphql';
import { CheckPolicy } from 'nest-ability';
import { codesOf } from './notes.resolver.js';
import { ann, bearer, bob, graphqlSocket, NOTES, POLICIES, startGraphql } from './support.js';

test("a response rule hides a field resolver's own field of the loaded record", async () => {
  const fields = { response: 'note.read' };
  const ofParent = CheckPolicy('note.read', { load: ({ parent }) => parent, fields });
  @Resolver('Note')
  class Notes {
    @Query() mine() {
      return NOTES.map((note) => ({ ...note }));
    }
    @ResolveField() @ofParent secret() {
      return 'text';
    }
    @ResolveField() @CheckPolicy('note.read', { load: ({ parent }) => ({ ...parent }), fields }) pin() {
      return 1234;
    }
    @ResolveField() @ofParent draft({ ownerId }) {
      return { id: 'draft', ownerId };
    }
    @ResolveField() @ofParent size() {
      return 5;
    }
  }
  const typeDefs = 'type Note { id: ID, secret: String, pin: Int, draft: Note, size: Int } type Query { mine: [Note] }';
  const { query } = await startGraphql({
    graphql: { typeDefs, fieldResolverEnhancers: ['guards', 'interceptors'] },
    ability: { policies: POLICIES.replace('[secret]', '[secret, pin, draft]') },
    providers: [Notes],
  });
  const text = '{ mine { pin draft { id } size secret } }';
  expect((await query(text, bob)).data.mine[1]).toEqual({ secret: null, pin: null, draft: null, size: 5 });
  expect((await query(text, ann)).data.mine[0]).toEqual({ secret: 'text', pin: 1234, draft: { id: 'draft' }, size: 5 });
});

test('a `from` that misses the body inside an arguments class fails, and the handler does not run', async () => {
  @InputType()
  class Edit {
    @Field(() => String) ownerId;
  }
  @ArgsType()
  class EditArgs {
    @Field(() => Edit, { name: 'data', nullable: true }) input;
  }
  const from = (name) => CheckPolicy('note.update', { load: () => NOTES[0], fields: { body: 'reject', from: name } });
  const all = Args({ type: () => EditArgs });
  @Resolver()
  class Edits {
    @Query(() => String) unused() {}
    @Mutation(() => String, { nullable: true }) @from('inptu') misspelt(@all args) {
      return args.input.ownerId;
    }
    @Mutation(() => String, { nullable: true }) @from('data') renamed(@all args) {
      return args.input.ownerId;
    }
    @Mutation(() => String, { nullable: true }) @from('input') right(@all args) {
      return args.input?.ownerId ?? 'nothing';
    }
  }
  const { query } = await startGraphql({ graphql: { autoSchemaFile: true }, providers: [Edits] });
  const write = (name) => query(`mutation { ${name}(data: { ownerId: "bob" }) }`, ann);
  for (const name of ['misspelt', 'renamed']) {
    const { data, errors } = await write(name);
    expect(data).toEqual({ [name]: null });
    expect(errors[0].message).toMatch(/but gets it as `input`. Correct `from`/);
  }
  expect(codesOf(await write('right'))).toEqual(['FORBIDDEN']);
  expect(await query('mutation { right }', ann)).toEqual({ data: { right: 'nothing' } });
});

test("an event is redacted although its record has a flag with the subscription's name", async () => {
  @Resolver()
  class Notes {
    @Subscription('published', { resolve: (note) => note })
    @CheckPolicy(() => true, { fields: { response: 'note.read' } })
    async *published() {
      yield { ...NOTES[0], published: true };
      yield { ...NOTES[1], published: null };
    }
  }
  const typeDefs = 'type Note { id: ID, secret: String } type Query { a: ID } type Subscription { published: Note }';
  const { url } = await startGraphql({ graphql: { typeDefs }, providers: [Notes] });
  const { ended } = graphqlSocket(url, { authorization: bearer(bob) })('subscription { published { id secret } }');
  expect(await ended).toEqual([{ data: { published: { id: '2', secret: null } } }]);
});

test('an event that could be the record or a wrapper is refused where `resolve` sees all of it', async () => {
  const redacted = CheckPolicy(() => true, { fields: { response: 'note.read' } });
  @Resolver()
  class Notes {
    @Subscription('copy', { resolve: (note) => note }) @redacted async *copy() {
      yield { ...NOTES[0], copy: NOTES[1] };
    }
    @Subscription('secret', { resolve: (note) => note }) @redacted async *secret() {
      yield { id: '1', secret: NOTES[1] };
    }
    @Subscription('routed', { resolve: ({ routed }) => routed }) @redacted async *routed() {
      yield { routed: NOTES[1], room: 'a' };
    }
    @Subscription('plain') @redacted async *plain() {
      yield { plain: NOTES[1], ownerId: 'bob' };
    }
  }
  const typeDefs = `type Note { id: ID, secret: String } type Query { a: ID }
    type Subscription { copy: Note, secret: Note, routed: Note, plain: Note }`;
  const { url } = await startGraphql({ graphql: { typeDefs }, providers: [Notes] });
  const eventsOf = (name) =>
    graphqlSocket(url, { authorization: bearer(bob) })(`subscription { ${name} { id secret } }`).ended;
  for (const name of ['copy', 'secret']) {
    const message = expect.stringContaining(`Notes.${name} got an event that could be a record itself`);
    expect(await eventsOf(name)).toEqual([{ errors: [expect.objectContaining({ message })] }]);
  }
  for (const name of ['routed', 'plain']) {
    expect(await eventsOf(name)).toEqual([{ data: { [name]: { id: '2', secret: null } } }]);
  }
});

test('a check on a plain @Field(), where it would never run, is refused', () => {
  class Memo {}
  const decorate = CheckPolicy('note.open') as PropertyDecorator;
  expect(() => decorate(Memo.prototype, 'secret')).toThrow('Memo.secret, which is no method');
});
