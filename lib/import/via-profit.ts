import { KEY_PREFIX } from '../core/tree/keys.js';
import { Mistake } from '../core/tree/mistake.js';
import { validKey } from '../core/tree/names.js';
import type { Policy } from '../core/tree/policy.js';
import { all, any, named, type Formula, type Role } from './formula.js';
import { oneOf, optionalLabel, propertiesOf, property, readRules, requiredList, type Imported } from './read-rules.js';
import { readCondition } from './via-profit-conditions.js';

const LABELS = ['id', 'name', 'description'] as const;

/** Policies from the stored form of @via-profit/ability 3.1. Its text form goes to `AbilityDSLParser`. */
export function fromViaProfit(policies: readonly unknown[]): Policy[] {
  return readRules(policies, {
    expected: 'a list of @via-profit/ability policies',
    label: (policy) => [property(policy, 'name') || property(policy, 'id') || property(policy, 'permission')],
    read: readPolicy,
  });
}

function readPolicy(policy: unknown): Imported {
  const parts = propertiesOf(policy, [...LABELS, 'permission', 'effect', 'compareMethod', 'ruleSet']);
  const { permission } = parts;
  if (typeof permission !== 'string') throw new Mistake('`permission` must be a key, such as `invoice.void`.');
  const effect = oneOf('effect', parts.effect, ['permit', 'deny']);
  const role = effect === 'permit' ? 'grants' : 'refuses';
  const sets = requiredList('ruleSet', parts.ruleSet).map((set) => readSet(set, role));
  return {
    effect,
    name: optionalLabel(parts.name),
    keys: [validKey(permission.startsWith(KEY_PREFIX) ? permission : KEY_PREFIX + permission)],
    when: join(parts.compareMethod, sets),
  };
}

function readSet(set: unknown, role: Role): Formula {
  const { name, compareMethod, rules } = propertiesOf(set, [...LABELS, 'compareMethod', 'rules']);
  const tests = requiredList('rules', rules).map((rule) => {
    const parts = propertiesOf(rule, [...LABELS, 'subject', 'condition', 'resource']);
    return named(optionalLabel(parts.name), readCondition(parts.subject, parts.condition, parts.resource, role));
  });
  return named(optionalLabel(name), join(compareMethod, tests));
}

function join(method: unknown, parts: readonly Formula[]): Formula {
  return oneOf('compareMethod', method, ['and', 'or']) === 'and' && parts.length > 0 ? all(parts) : any(parts);
}
