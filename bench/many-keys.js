// The mixed workload with its requests spread at random over 60 keys, so that no few get most of the checks.
// The record goes by the name `resource`, as it does in `ability.can` and the guard.
import { createMongoAbility, subject } from '@casl/ability';
import { AbilityDSLParser, AbilityResolver } from 'nest-ability/core';
import { contest } from './support/contest.js';
import { printTimes, seededRandom } from './support/measure.js';
import { caslAbilityFor, mixedWorkload, POLICIES } from './workloads/mixed.js';

const types = Array.from({ length: 20 }, (_, index) => `type${index}`);
const policies = new AbilityDSLParser(types.map((type) => POLICIES.replaceAll('article', type)).join('')).parse();
// Each copy of the text ends with the admin's wildcard, which is needed once.
const once = policies.filter((policy) => policy === policies.at(-1) || !policy.keys.includes('*'));
const resolver = new AbilityResolver(once, { strict: true });

const { users, requests: articleRequests } = mixedWorkload();
const forEachType = (rule) => (rule.subject === 'all' ? rule : { ...rule, subject: types });
const caslAbilities = users.map((user) => createMongoAbility(caslAbilityFor(user).rules.map(forEachType)));
const random = seededRandom(2);

const requests = articleRequests.map(({ user, action, article }) => {
  const type = types[random(types.length)];
  // As a property name, the key is one shared string, as a literal in the code would be.
  const [key] = Object.keys({ [`${type}.${action}`]: true });
  return { user, action, key, resource: subject(type, JSON.parse(JSON.stringify(article))) };
});

const times = await contest(
  {
    'resolver.can'(answers) {
      for (let i = 0; i < requests.length; i++) {
        const { key, user, resource } = requests[i];
        answers[i] = resolver.can(key, { user, resource });
      }
    },
    'CASL, prebuilt'(answers) {
      for (let i = 0; i < requests.length; i++)
        answers[i] = caslAbilities[requests[i].user.id].can(requests[i].action, requests[i].resource);
    },
  },
  requests.length,
  { warmUpMs: 2_000 },
);

printTimes('The mixed workload over 60 keys, per check', times);
console.log(`  against CASL prebuilt: ${(times['CASL, prebuilt'] / times['resolver.can']).toFixed(1)}×`);
