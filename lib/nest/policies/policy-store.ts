import type { ModulesContainer } from '@nestjs/core';
import type { Rulebook } from '../../core/decide/rulebook.js';
import { serverRulebook } from '../../core/decide/server-rulebook.js';
import { AbilityUsageError } from '../../core/errors.js';
import { validPolicies } from '../../core/json/adopt.js';
import { AbilityDSLParser } from '../../core/text/parser.js';
import { isList, type Policy } from '../../core/tree/policy.js';
import type { PolicyInput, PolicySource } from '../../files/policy-source.js';
import type { AbilityFeatureOptions, AbilityModuleOptions } from '../ability.options.js';
import { ABILITY_OPTIONS, FEATURE_POLICIES } from '../ability.tokens.js';
import { warnOfDoubts } from './doubt-log.js';

/** Holds the shared policies: the root's, then each feature's. */
export class PolicyStore {
  private constructor(
    readonly rulebook: Rulebook,
    /** Whether a key with no permit today can still get one, per user or by a reload. */
    readonly permitsMayComeLater: boolean,
  ) {}

  static async load(options: AbilityModuleOptions, container: ModulesContainer): Promise<PolicyStore> {
    const modules = [...container.values()];
    if (modules.filter(({ providers }) => providers.has(ABILITY_OPTIONS)).length > 1) {
      throw new AbilityUsageError(
        'AbilityModule.forRoot is imported twice. Keep one, and add more policies with forFeature.',
      );
    }
    // The container lists modules in the order of their imports, whichever of them is ready first.
    const features = modules.flatMap(
      ({ providers }) => (providers.get(FEATURE_POLICIES)?.instance as AbilityFeatureOptions | undefined) ?? [],
    );
    const sources = [options, ...features].map(({ policies }) => asSource(policies));
    const loaded = await Promise.all(sources.map(async (source) => readPolicies(await source.load())));
    const rulebook = serverRulebook(loaded.flat(), { ...options, strict: options.strict ?? true }, warnOfDoubts());
    return new PolicyStore(rulebook, options.userPolicies !== undefined || sources.some((source) => 'watch' in source));
  }
}

export function readPolicies(input: PolicyInput): Policy[] {
  return typeof input === 'string' ? new AbilityDSLParser(input).parse() : validPolicies(input);
}

function asSource(policies: PolicyInput | PolicySource | undefined): PolicySource {
  if (typeof policies === 'string' || isList(policies)) return { load: () => policies };
  if (typeof policies?.load === 'function') return policies;
  throw new AbilityUsageError(
    "AbilityModule needs `policies`: policyFiles('policies'), policy text, or a list of policies.",
  );
}
