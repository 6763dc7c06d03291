export { abilityMatchers } from './matchers.js';
export type { AbilityMatchers } from './matchers.js';
export { actAs, headersFor, usePolicies, withAbilityTesting } from './test-app.js';
export type { AbilityTestingOptions } from './test-app.js';
