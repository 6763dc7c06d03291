import { RE2JS } from 're2js';
import { Mistake } from '../tree/mistake.js';
import type { Matcher } from './operators.js';

/** RE2 takes linear time, so no text that a caller sends can stall the server. */
export function compilePattern(pattern: string): Matcher {
  const compiled = RE2JS.compile(pattern);
  return (text) => compiled.test(text);
}

export function validatePattern(pattern: string): void {
  try {
    RE2JS.compile(pattern);
  } catch (error) {
    throw new Mistake(
      `This is not an RE2 pattern: ${(error as Error).message.replace('error parsing regexp: ', '')}.`,
      'RE2 has no lookaround or backreferences. Several rules, or `not matches`, can often stand in.',
    );
  }
}
