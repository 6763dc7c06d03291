// 50 policies of 10 conditions on one key, over nested attributes and in nested blocks.
import { createMongoAbility, subject } from '@casl/ability';
import { AbilityDSLParser, AbilityResolver } from 'nest-ability/core';
import { contest } from './support/contest.js';
import { printTimes, seededRandom, target } from './support/measure.js';

const [POLICY_COUNT, CONDITION_COUNT] = [50, 10];
const PATHS = ['customer.score', 'customer.address.zone', 'payment.amount', 'payment.card.risk', 'shipping.weight'];
PATHS.push('shipping.route.hops', 'audit.level', 'audit.last.age', 'stock.count', 'stock.bin.row');

// Records hold values from 100 to 199. Policy `p` passes all conditions but number `p % 10`, which needs `1000 + p`.
const boundsOf = (policy) =>
  PATHS.map((path, index) => ({ path, least: index === policy % CONDITION_COUNT ? 1_000 + policy : policy }));
const bounds = Array.from({ length: POLICY_COUNT }, (_, policy) => boundsOf(policy));

function policyText(conditions) {
  const lines = conditions.map(({ path, least }) => `order.${path} >= ${least}`);
  return `permit permission.order.approve if all:
  ${lines.slice(0, 3).join('\n  ')}
  all of:
    ${lines.slice(3, 6).join('\n    ')}
    all of:
      ${lines.slice(6).join('\n      ')}`;
}

const resolver = new AbilityResolver(new AbilityDSLParser(bounds.map(policyText).join('\n')).parse(), { strict: true });
const casl = createMongoAbility(
  bounds.map((conditions) => ({
    action: 'approve',
    subject: 'Order',
    conditions: Object.fromEntries(conditions.map(({ path, least }) => [path, { $gte: least }])),
  })),
);

const random = seededRandom(2);
const orders = Array.from({ length: 256 }, () => {
  const order = {};
  // One order in eight satisfies a policy that is tried late. The rest fail all 50.
  const lucky = random(8) === 0 ? random(CONDITION_COUNT) : -1;
  PATHS.forEach((path, index) => {
    const steps = path.split('.');
    const parent = steps.slice(0, -1).reduce((object, step) => (object[step] ??= {}), order);
    parent[steps.at(-1)] = index === lucky ? 1_000 + index : 100 + random(100);
  });
  return subject('Order', JSON.parse(JSON.stringify(order)));
});

const times = await contest(
  {
    'resolver.can'(answers) {
      for (let i = 0; i < orders.length; i++) answers[i] = resolver.can('order.approve', { order: orders[i] });
    },
    'CASL, prebuilt'(answers) {
      for (let i = 0; i < orders.length; i++) answers[i] = casl.can('approve', orders[i]);
    },
  },
  orders.length,
  { warmUpMs: 1_500 },
);
printTimes('50 policies of 10 nested conditions, per check', times);
target('resolver.can against CASL prebuilt', times['CASL, prebuilt'] / times['resolver.can'], { atLeast: 8 });
