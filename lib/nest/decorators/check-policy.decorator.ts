import { UseGuards } from '@nestjs/common';
import { AbilityUsageError } from '../../core/errors.js';
import { rejectUnknownOptions } from '../../core/support/options.js';
import { checkedKey } from '../../core/tree/keys.js';
import type { AbilityKey, RegisteredResources } from '../../core/types/registered.js';
import { AbilityGuard } from '../ability.guard.js';
import type { CheckPolicyOptions, PolicyFunction } from '../routes/check.js';
import { markOf, type ClassOrMethodDecorator } from '../routes/marks.js';

/**
 * Lets a request through only if the policies allow this key, or the function gives `true`.
 * It goes on a class or a method, any number of times, and all must pass.
 */
export function CheckPolicy<Key extends AbilityKey = never>(
  check: Key | PolicyFunction,
  options?: CheckPolicyOptions<[Key] extends [never] ? object : RegisteredResources[Key]>,
): ClassOrMethodDecorator;
export function CheckPolicy(check: string | PolicyFunction, options: CheckPolicyOptions = {}): ClassOrMethodDecorator {
  rejectUnknownOptions('@CheckPolicy', options, ['load', 'hide']);
  if ('load' in options && !options.load) {
    throw new AbilityUsageError('@CheckPolicy got an undefined `load`. Look for a circular import of the loader.');
  }
  const declared = { ...options, test: typeof check === 'function' ? check : checkedKey(check) };
  return (target: object, method?: string | symbol, descriptor?: PropertyDescriptor) => {
    const { checks } = markOf(target, method);
    // The guard is bound here too, so that an app without AbilityModule fails to start, and does not run open.
    if (checks.length === 0) UseGuards(AbilityGuard)(target, method!, descriptor!);
    // Decorators run from the bottom up.
    checks.unshift(declared);
  };
}
