import { fileURLToPath } from 'node:url';
import { expect, test } from '@jest/globals';
import { lintPolicies } from 'nest-ability/core';
import { load } from '../files/folder.js';
import { parse } from '../support/policies.js';

const lint = (text, options?) => lintPolicies(parse(text), { ...options, sources: [{ text }] });
const policy = (header, ...rules) => {
  const body = rules.length > 0 ? ` if all:\n${rules.map((rule) => `  ${rule}`).join('\n')}` : '';
  return `${header.replace(' ', ' permission.')}${body}\n`;
};
const BANNED = policy('deny a.b', 'user.banned is true');
const hasRole = (role) => `user.roles contains '${role}'`;
const ADMIN = policy('permit *', hasRole('admin'));
const SELLER = policy('permit a.b', hasRole('seller'));

test.each([
  ['never-applies', 1, policy('permit a', 'hour < 6', 'hour >= 22')],
  ['never-applies', 1, policy('permit a', 'some s in user.shifts:', '  s.hour < 6', '  s.hour >= 22')],
  ['never-applies', 1, policy('permit a', "user.roles contains 'x'", 'user.roles length = 0')],
  ['never-applies', 1, policy('permit a.b except permission.a.*')],
  ['never-applies', 2, policy('permit a') + policy('deny a', 'a.x < user.x', 'a.x > user.x')],
  ['always-loses', 1, policy('permit a', 'n > 5') + policy('deny a', 'n > 3')],
  ['always-loses', 1, policy('permit a', 'n > 5') + policy('forbid a', 'n < 9') + policy('forbid *', 'n >= 9')],
  ['always-loses', 1, policy('deny a fields [x]') + policy('permit a')],
  ['deny-without-permit', 2, policy('permit a.b') + policy('deny a.c')],
  ['deny-undone', 1, BANNED + ADMIN],
  ['deny-undone', 1, policy('deny a.b', hasRole('banned')) + SELLER],
  ['deny-undone', 3, SELLER + policy('deny a.b', hasRole('banned')) + ADMIN],
  ['deny-undone', 1, BANNED + policy('permit a.b', hasRole('seller'), hasRole('senior'))],
  ['deny-undone', 1, policy('deny a.b') + ADMIN],
  ['deny-undone', 2, `@reason No\n${policy('deny a.b fields [roles]')}${policy('permit a.b', 'a.id = user.id')}`],
  ['mixed-types', 3, policy('permit a', 'user.id = 7') + policy('permit b', "user.id = '7'")],
  ['mixed-types', 3, policy('permit a.x', "a.tags contains 'x'") + policy('permit a.y', "resource.tags = 'x'")],
  ['near-duplicate', 2, policy('permit doc.update') + policy('permit doc.udpate')],
  ['near-duplicate', 2, policy('permit order.read') + policy('permit orders.read')],
  ['near-duplicate', 3, policy('permit a', 'user.tenantId = 1') + policy('permit b', 'user.tenant_id = 1')],
  ['near-duplicate', 3, policy('permit a', 'ticket.n = 1') + policy('permit b', 'tiket.n = 1')],
  ['unused-alias', 2, `${policy('permit a')}alias spare:\n  n = 1`],
])('reports %s at line %d of\n%s', (rule, line, text) => {
  expect(lint(text)).toMatchObject([{ rule, line }]);
});

test.each([
  ['a default and its exception', policy('deny a.*') + SELLER],
  ['a default that gives the reason', `@reason Only admins\n${policy('deny a.b')}${ADMIN}`],
  ['an exception that names the field', policy('deny a.b fields [x]') + policy('permit a.b fields [x]', 'n = 1')],
  ["a limit on one role's permit", SELLER + policy('deny a.b', hasRole('seller'), 'hour < 9') + ADMIN],
  ['an exception that names the deny', BANNED + policy('permit a.b', 'user.banned is true', 'user.pardoned is true')],
  ['a forbid', BANNED.replace('deny', 'forbid') + ADMIN],
  ['a finding that a comment waives', `# lint-ignore deny-undone: admins may\n# @name Ban\n${BANNED}${ADMIN}`],
  ['a wildcard that wins for other keys', policy('permit a.*') + policy('deny a.b')],
  ['a permit that wins for other fields', policy('permit a') + policy('deny a fields [x]')],
  ['patterns that it cannot judge', policy('permit a', "s matches '^a'", "s matches 'b$'")],
  ['records of two kinds', policy('permit a.x', 'resource.id = 1') + policy('permit b.x', "resource.id = 'x'")],
  [
    'like names',
    policy('permit a', 'u.role = 1', 'u.roles has 1', 'u.line1 = 1', 'u.line2 = 1', 'u.userId = u.userIp'),
  ],
])('is quiet about %s', (_, text) => {
  expect(lint(text)).toEqual([]);
});

test('names the winner, and follows the strategy', () => {
  const text = policy('permit a', 'n > 5') + policy('deny a', 'n > 3');
  expect(lint(text)[0].message).toContain('«deny permission.a» (line 3) wins');
  expect(lint(text, { strategy: 'permit-overrides' })).toEqual([]);
  expect(lint(BANNED + ADMIN)[0].context).toEqual({ user: { banned: true, roles: ['admin'] } });
  expect(lint(BANNED + ADMIN, { strategy: 'deny-overrides' })).toEqual([]);
});

test('names the field for which a deny is undone', () => {
  expect(lint(policy('deny a.b fields [roles]') + SELLER)[0].message).toContain('of a.b, field roles, by');
});

test("is quiet about the sample app's policies", async () => {
  const policies = await load(fileURLToPath(new URL('../../sample-app/policies', import.meta.url)));
  expect(lintPolicies(policies, { roles: { manager: ['seller'] } })).toEqual([]);
});
