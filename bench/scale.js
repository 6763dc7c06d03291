// Whether a check slows down as policies are added.
import { AbilityDSLParser, AbilityResolver } from 'nest-ability/core';
import { contest } from './support/contest.js';
import { printTimes, seededRandom, target } from './support/measure.js';

const REQUESTS = 1_024;
const range = (length, make) => Array.from({ length }, (_, index) => make(index));
const parsed = (data) => JSON.parse(JSON.stringify(data));
const resolverOf = (texts) => new AbilityResolver(new AbilityDSLParser(texts.join('\n')).parse(), { strict: true });

/** Ten policies on each key. Requests go to all of the keys. */
function manyKeys(keyCount) {
  const keys = range(keyCount, (index) => `type${Math.floor(index / 10)}.action${index % 10}`);
  const policy = (key, index, rank) => `permit permission.${key} if all:
    user.role = 'role${rank}'
    resource.ownerId = user.id
    resource.level <= ${1_000 + index}`;
  const [random, randomKey] = [seededRandom(3), seededRandom(4)];
  return {
    resolver: resolverOf(keys.flatMap((key, index) => range(10, (rank) => policy(key, index, rank)))),
    requests: range(REQUESTS, () => ({
      key: keys[randomKey(keyCount)],
      ...parsed({
        user: { id: 1, role: `role${random(12)}` },
        resource: { ownerId: random(3) === 0 ? 2 : 1, level: random(1_000) },
      }),
    })),
  };
}

/** One policy for each tenant, all on one key. Requests come from all of the tenants. */
function manyTenants(tenantCount) {
  const policy = (tenant) => `permit permission.doc.read if all:
    user.tenant = 'tenant${tenant}'
    resource.ownerId = user.id
    resource.level <= ${1_000 + tenant}`;
  const [random, randomTenant] = [seededRandom(5), seededRandom(6)];
  return {
    resolver: resolverOf(range(tenantCount, policy)),
    requests: range(REQUESTS, () => ({
      key: 'doc.read',
      ...parsed({
        user: { id: 1, tenant: `tenant${randomTenant(tenantCount)}` },
        resource: { ownerId: random(3) === 0 ? 2 : 1, level: random(1_000) },
      }),
    })),
  };
}

function contender({ resolver, requests }) {
  return (answers) => {
    for (let i = 0; i < requests.length; i++) {
      const { key, user, resource } = requests[i];
      answers[i] = resolver.can(key, { user, resource });
    }
  };
}

for (const [title, small, large] of [
  ['10,000 policies over 1,000 keys', manyKeys(1), manyKeys(1_000)],
  ['10,000 per-tenant policies on one key', manyTenants(10), manyTenants(10_000)],
]) {
  const times = await contest({ 'among 10 policies': contender(small), 'among 10,000': contender(large) }, REQUESTS, {
    warmUpMs: 2_000,
  });
  printTimes(`${title}, per check`, times);
  target('slowdown', times['among 10,000'] / times['among 10 policies'], { atMost: 3 });
}
