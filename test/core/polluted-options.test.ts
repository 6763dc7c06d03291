import { expect, test } from '@jest/globals';
import { parse, resolverFor } from '../support/policies.js';

const DENIED = 'permit permission.a\ndeny permission.a if all:\n  user.banned is true';
const user = { banned: true };
const plainPermit = JSON.parse(JSON.stringify(parse('permit permission.a')));

test.each([
  [
    'path',
    ['user', 'x'],
    () => resolverFor('permit permission.a\ndeny permission.a if all:\n  user.banned is true').can('a', { user }),
  ],
  ['strategy', 'permit-overrides', () => resolverFor(DENIED).can('a', { user })],
  [
    'roles',
    { guest: ['admin'] },
    () => resolverFor("permit permission.a if all:\n  user.role = 'admin'").can('a', { user: { role: 'guest' } }),
  ],
  ['policies', plainPermit, () => resolverFor(DENIED).for(user, { env: {} }).can('a')],
  ['env', { open: true }, () => resolverFor('permit permission.a if all:\n  env.open is true').for(user, {}).can('a')],
  [
    'with',
    { hall: { open: true } },
    () => resolverFor('permit permission.a if all:\n  hall.open is true').for(user).can('a', {}, {}),
  ],
])('a polluted Object.prototype.%s grants nothing', (name, value, check) => {
  let allowed;
  Object.prototype[name] = value;
  try {
    allowed = check();
  } finally {
    delete Object.prototype[name];
  }
  expect(allowed).toBe(false);
});
