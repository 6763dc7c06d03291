// What a request pays for one user's own rules: build ten of them, then check once.
import assert from 'node:assert/strict';
import { AbilityBuilder, createMongoAbility } from '@casl/ability';
import { AbilityResolver, definePolicies } from 'nest-ability/core';
import { printTimes, race, target } from './support/measure.js';

class Article {
  constructor(id) {
    this.authorId = id % 3;
    this.status = id % 4 === 0 ? 'archived' : 'draft';
    this.published = id % 2 === 0;
  }
}

const users = Array.from({ length: 3 }, (_, id) => ({ id, orgId: `org-${id}`, teamIds: [id, id + 10] }));
const requests = Array.from({ length: 100 }, (_, id) => ({ user: users[(id >> 1) % 3], article: new Article(id) }));

// Both libraries get these very calls.
function declare({ can, cannot }, user) {
  can('read', 'Article', { published: true });
  can(['read', 'update'], 'Article', { authorId: user.id });
  cannot('update', 'Article', { status: 'archived' });
  can('create', 'Comment');
  can('delete', 'Comment', { authorId: user.id });
  can('read', 'Project', { teamId: { $in: user.teamIds } });
  can('update', 'Profile', ['name', 'bio'], { id: user.id });
  can('read', 'Invoice', { orgId: user.orgId });
  can('approve', 'Invoice', { orgId: user.orgId, total: { $lt: 1000 } });
  can('read', 'Report');
}

const resolver = new AbilityResolver([], { strict: true });

function ours({ user, article }) {
  const policies = definePolicies((builder) => declare(builder, user));
  return resolver.for(user, { policies }).can('article.update', article);
}

function casl({ user, article }) {
  const builder = new AbilityBuilder(createMongoAbility);
  declare(builder, user);
  return builder.build().can('update', article);
}

const answers = requests.map(casl);
assert.deepEqual(requests.map(ours), answers);
assert.ok(answers.includes(true) && answers.includes(false));

const times = await race(
  { 'nest-ability': () => requests.filter(ours), CASL: () => requests.filter(casl) },
  // Many short turns: the two are close, and a long turn is more likely to be interrupted.
  { operations: requests.length, rounds: 401, turnMs: 3, warmUpMs: 1000 },
);
printTimes('Build 10 rules for one user, and check once', times);
target("Time against CASL's", times['nest-ability'] / times.CASL, { atMost: 1 });
