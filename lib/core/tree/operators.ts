import type { Operator } from './policy.js';

export interface Test {
  readonly operator: Operator;
  readonly negated: boolean;
}

/** The plainest spelling of each negative. Order tests have none: `none of:` negates them. */
const NEGATIVES: Readonly<Record<Operator, string | undefined>> = {
  '=': '!=',
  '>': undefined,
  '>=': undefined,
  '<': undefined,
  '<=': undefined,
  'length =': 'length !=',
  'length >': undefined,
  'length >=': undefined,
  'length <': undefined,
  'length <=': undefined,
  'is null': 'is not null',
  'is defined': 'is not defined',
  in: 'not in',
  contains: 'not contains',
  'contains all': 'not contains all',
  'starts with': 'not starts with',
  'ends with': 'not ends with',
  'contains substring': 'not contains substring',
  includes: 'not includes',
  matches: 'not matches',
};

export function spellTest({ operator, negated }: Test): string | undefined {
  return negated ? NEGATIVES[operator] : operator;
}

/** Every test that can be written, by its plainest spelling. */
export function testsBySpelling(): Map<string, Test> {
  const tests = new Map<string, Test>();
  for (const [operator, negative] of Object.entries(NEGATIVES) as [Operator, string | undefined][]) {
    tests.set(operator, { operator, negated: false });
    if (negative !== undefined) tests.set(negative, { operator, negated: true });
  }
  return tests;
}

export function takesNoValue(operator: Operator): operator is 'is null' | 'is defined' {
  return operator === 'is null' || operator === 'is defined';
}

export function isOrder(operator: Operator): operator is '>' | '>=' | '<' | '<=' {
  return operator === '>' || operator === '>=' || operator === '<' || operator === '<=';
}
