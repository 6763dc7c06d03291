// Roles, ownership, a deny and an admin wildcard, written for each contender as its own documentation advises.
import { AbilityBuilder, createMongoAbility, subject } from '@casl/ability';
import { seededRandom } from '../support/measure.js';

export const POLICIES = `
permit permission.article.read if any:
  article.published is true
  article.authorId = user.id
permit permission.article.update, permission.article.delete if all:
  user.roles contains 'author'
  article.authorId = user.id
permit permission.article.* if all:
  user.roles contains 'editor'
deny permission.article.delete if all:
  article.published is true
permit permission.* if all:
  user.roles contains 'admin'
`;

export function caslAbilityFor(user) {
  const { can, cannot, build } = new AbilityBuilder(createMongoAbility);
  can('read', 'Article', { published: true });
  can('read', 'Article', { authorId: user.id });
  if (user.roles.includes('author')) can(['update', 'delete'], 'Article', { authorId: user.id });
  if (user.roles.includes('editor')) can('manage', 'Article');
  cannot('delete', 'Article', { published: true });
  if (user.roles.includes('admin')) can('manage', 'all');
  return build();
}

export function byHand(user, action, article) {
  if (user.roles.includes('admin')) return true;
  if (action === 'delete' && article.published) return false;
  if (user.roles.includes('editor')) return true;
  if (action === 'read') return article.published || article.authorId === user.id;
  return user.roles.includes('author') && article.authorId === user.id;
}

// Casbin's priority effect takes the first line that matches. Its attribute rules are stored in the policy.
export const CASBIN_MODEL = `
[request_definition]
r = sub, obj, act
[policy_definition]
p = role, act, rule, eft
[role_definition]
g = _, _
[policy_effect]
e = priority(p.eft) || deny
[matchers]
m = (p.act == "*" || p.act == r.act) && (p.role == "*" || g(r.sub.name, p.role)) && eval(p.rule)
`;

export const CASBIN_POLICIES = [
  ['admin', '*', 'true', 'allow'],
  ['*', 'delete', 'r.obj.published == true', 'deny'],
  ['editor', '*', 'true', 'allow'],
  ['author', 'update', 'r.obj.authorId == r.sub.id', 'allow'],
  ['author', 'delete', 'r.obj.authorId == r.sub.id', 'allow'],
  ['*', 'read', 'r.obj.published == true || r.obj.authorId == r.sub.id', 'allow'],
];

export const CEDAR_POLICIES = `
permit (principal, action == Action::"read", resource) when { resource.published || resource.authorId == principal.id };
permit (principal, action in [Action::"update", Action::"delete"], resource)
  when { principal.roles.contains("author") && resource.authorId == principal.id };
permit (principal, action, resource) when { principal.roles.containsAny(["editor", "admin"]) };
forbid (principal, action == Action::"delete", resource)
  when { resource.published } unless { principal.roles.contains("admin") };
`;

const ROLE_SETS = [
  ['reader'],
  ['reader'],
  ['reader', 'author'],
  ['author'],
  ['author'],
  ['editor'],
  ['author', 'editor'],
  ['admin'],
];
const KEYS = { read: 'article.read', update: 'article.update', delete: 'article.delete' };

export function mixedWorkload() {
  const random = seededRandom(1);
  // Through JSON, as data from a token or a database would come.
  const parsed = (data) => JSON.parse(JSON.stringify(data));
  const users = Array.from({ length: 64 }, (_, id) =>
    parsed({ id, name: `user-${id}`, roles: ROLE_SETS[id % ROLE_SETS.length] }),
  );
  const requests = Array.from({ length: 1_024 }, (_, id) => {
    const user = users[random(users.length)];
    const action = Object.keys(KEYS)[random(3)];
    const authorId = random(3) === 0 ? user.id : random(users.length);
    return {
      user,
      action,
      key: KEYS[action],
      article: subject('Article', parsed({ id, authorId, published: random(2) === 0 })),
    };
  });
  return { users, requests };
}
