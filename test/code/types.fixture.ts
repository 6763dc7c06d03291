// Compiled by types.test.ts, never run. An expected error that does not occur is an error itself.
import { definePolicies, ref, type Ability, type Conditions, type PolicyBuilder } from '../../lib/core/index.js';

class Person {
  id!: number;
  name!: string;
  manager?: Person | null;
  posts!: Post[];
}

class Post {
  id!: number;
  status!: 'draft' | 'live';
  published!: boolean;
  createdAt!: Date;
  deletedAt!: Date | null;
  price!: { toFixed(): string };
  owner!: { toHexString(): string };
  tags!: string[];
  editorIds!: readonly number[];
  author!: Person;
  items!: { sku: string; count: number }[];
  settings!: Record<string, unknown>;
  publish(): void {}
}

definePolicies(({ can, cannot, forbid }) => {
  can('read', Post);
  can(['read', 'update'], Post, { status: 'draft', published: true, deletedAt: null, id: ref('user.id') });
  can('read', Post, { 'author.manager.name': /^A/, 'author.id': { $in: [1, ref('user.id')] }, author: { $ne: null } });
  can('read', Post, { tags: 'a', editorIds: { $all: [ref('user.id')], $size: 2 }, 'items.sku': { $nin: ['x'] } });
  can('read', Post, { createdAt: { $gt: ref('env.now - 1 day'), $lt: new Date() }, price: { $lte: 5 }, owner: 'ab' });
  can('read', Post, { items: { $elemMatch: { count: { $gt: 1 } } }, tags: { $elemMatch: { $regex: '^a' } } });
  can('read', Post, { $or: [{ id: 1 }, { $not: { id: { $not: { $gt: 1 } } } }], 'settings.a.b': 1 });
  can('read', Post, { 'items.0.sku': 'x', 'tags.1': { $exists: true } });
  can('read', [Post, Person], { id: 1 });
  can('anything', 'Untyped', ['any.field'], { 'any.path': { $gt: 1 } });
  cannot('update', Post, ['status', 'author.name', 'items.*'], { published: true }).because('Why');
  forbid('manage', 'all', { tenantId: { $ne: ref('user.tenantId') } }).because('Why');

  // @ts-expect-error no such attribute
  can('read', Post, { statsu: 'draft' });
  // @ts-expect-error no such nested attribute
  can('read', Post, { 'author.nmae': 'Ann' });
  // @ts-expect-error not one of its values
  can('read', Post, { status: 'gone' });
  // @ts-expect-error the wrong type, nested
  can('read', Post, { 'author.id': { $in: ['1'] } });
  // @ts-expect-error the wrong type, through a list
  can('read', Post, { 'items.count': 'one' });
  // @ts-expect-error the wrong type, in an element
  can('read', Post, { items: { $elemMatch: { sku: 1 } } });
  // @ts-expect-error the wrong type, in a branch
  can('read', Post, { $or: [{ id: '1' }] });
  // @ts-expect-error no such operator
  can('read', Post, { id: { $gtt: 1 } });
  // @ts-expect-error a number has no size
  can('read', Post, { id: { $size: 1 } });
  // @ts-expect-error a number fits no pattern
  can('read', Post, { id: { $regex: '1' } });
  // @ts-expect-error a list has no order
  can('read', Post, { editorIds: { $gt: 1 } });
  // @ts-expect-error a list takes a ref under $all
  can('read', Post, { editorIds: ref('user.id') });
  // @ts-expect-error a method is no attribute
  can('read', Post, { publish: null });
  // @ts-expect-error only one of the subjects has it
  can('read', [Post, Person], { name: 'Ann' });
  // @ts-expect-error no such field
  can('update', Post, ['titel']);
  // @ts-expect-error a permit has no reason
  can('read', Post).because('Why');
});

interface Subjects {
  Post: Post;
}

const drafts: Conditions<Post> = { status: 'draft' };

function declareDrafts({ can }: PolicyBuilder<Subjects, 'read'>): void {
  can('manage', 'Post', drafts);
  // @ts-expect-error no such subject
  can('read', 'Pots');
  // @ts-expect-error no such action
  can('raed', 'Post');
  // @ts-expect-error the wrong type, for a subject that goes by its name
  can('read', 'Post', { id: '1' });
}

definePolicies<Subjects, 'read'>(declareDrafts);

export function redacted(ability: Ability, posts: Post[]) {
  const [post] = ability.redact('post.read', posts);
  // @ts-expect-error a nested field may be absent too
  const name: string = post.author!.name;
  // @ts-expect-error and so may a field of a list's element
  const sku: string = post.items![0].sku;
  const whole: [Date, string, string, string[]] = [
    post.createdAt!,
    post.price!.toFixed(),
    post.owner!.toHexString(),
    post.tags!,
  ];
  return [name, sku, whole];
}
