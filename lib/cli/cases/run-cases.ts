import { checkedField } from '../../core/tree/fields.js';
import { describeDecision } from '../describe.js';
import type { Checker } from './checker.js';
import { Coverage, type Gap } from './coverage.js';
import type { Case, Suite } from './suite.js';

export interface Failure {
  readonly file: string;
  readonly line: number;
  readonly title: string;
  readonly message: string;
  readonly explanation: string | undefined;
}

export interface Run {
  readonly passed: number;
  readonly failures: readonly Failure[];
  readonly gaps: readonly Gap[];
}

export function runCases(checker: Checker, suites: readonly Suite[]): Run {
  const coverage = new Coverage(checker.rulebook.policies);
  const outcomes = suites.flatMap(({ file, cases }) =>
    cases.map((each) => {
      const fault = faultOf(checker, each, coverage);
      return fault && { file, line: each.line, title: each.title, ...fault };
    }),
  );
  const failures = outcomes.filter((outcome) => outcome !== undefined);
  return { passed: outcomes.length - failures.length, failures, gaps: coverage.gaps() };
}

function faultOf(
  checker: Checker,
  each: Case,
  coverage: Coverage,
): Pick<Failure, 'message' | 'explanation'> | undefined {
  const { key, field, expected, policy } = each;
  const result = checker.resolve(each);
  if (result === undefined) {
    return { message: 'The answer depends on the record. Give the case a `record`.', explanation: undefined };
  }
  // A misspelt key is denied to all, so a case that expects a denial would pass for ever.
  if (checker.rulebook.plan(key).covering.length === 0 && policy !== 'none') {
    const message = `No policy covers ${key}. Check its spelling, or say so with \`policy: none\`.`;
    return { message, explanation: undefined };
  }
  coverage.note(
    checker.rulebook.planWith(key, undefined, field === undefined ? undefined : checkedField(field)),
    result,
  );
  const hasItsWinner = policy === undefined || policy === (result.policy === undefined ? 'none' : result.policy.name);
  if (result.isAllowed() === (expected === 'allow') && hasItsWinner) return undefined;
  const wanted = policy === undefined ? expected : `${expected} by «${policy}»`;
  return {
    message: `Expected ${wanted}, but it is ${describeDecision(result.policy)}.`,
    explanation: result.explain({ values: true }).toString(),
  };
}
