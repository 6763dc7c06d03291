import type { Rulebook } from '../../core/decide/rulebook.js';
import type { Entry } from '../../core/decide/strategy.js';
import { didYouMean } from '../../core/support/nearest.js';
import { subjectOf } from '../../core/tree/keys.js';
import type { Path } from '../../core/tree/policy.js';
import { readsResource, visitContextPaths } from '../../core/tree/reads.js';
import { describePolicy } from '../policies/describe-policy.js';
import type { Route, RouteCheck } from './route.js';

// Each function returns sentences that name the route and the fix.

export function declarationProblems(route: Route, undecorated: string | undefined): string[] {
  const problems: string[] = [];
  if (undecorated === 'deny' && !route.isPublic && route.checks.length === 0) {
    problems.push(
      `${route.name} is undecorated, which \`undecorated: 'deny'\` forbids. Add @CheckPolicy or @Public().`,
    );
  }
  for (const { load } of route.checks) {
    if (typeof load === 'object' && ('user' in load || 'env' in load)) {
      problems.push(`${route.name} loads an object as \`user\` or \`env\`, which are taken. Load it as \`resource\`.`);
    }
  }
  for (const { kind, name } of route.parameters) {
    if (kind !== 'resource' || route.slotOf(name) !== undefined) continue;
    const fix =
      route.loaders.length === 0
        ? 'Add `load` to its @CheckPolicy.'
        : "Name one of its records, as in @Resource('ticket').";
    problems.push(
      `${route.name} has @Resource(${name === undefined ? '' : `'${name}'`}), but loads no one such record. ${fix}`,
    );
  }
  return problems;
}

/** Where the policies need something of the route that it does not give. */
export function supplyProblems(route: Route, entriesFor: (key: string) => readonly Entry[]): string[] {
  const problems = new Map<string, string>();
  for (const check of route.checks) {
    const { test: key } = check;
    if (typeof key !== 'string') continue;
    for (const { policy } of entriesFor(key)) {
      visitContextPaths(policy.when, (path) => {
        if (isSupplied(path, check, key) || problems.has(`${key} ${path[0]}`)) return;
        const problem = `${route.name} checks '${key}', and ${describePolicy(policy)} reads \`${path[0]}\`, which the route does not load.`;
        problems.set(`${key} ${path[0]}`, `${problem} ${supplyFix(path, check, key)}`);
      });
    }
  }
  return [...problems.values()];
}

export function missingPermits(route: Route, rulebook: Rulebook): string[] {
  return route.checks.flatMap(({ test: key }) => {
    if (typeof key !== 'string' || rulebook.plan(key).covering.some(({ policy }) => policy.effect === 'permit'))
      return [];
    const permitted = new Set(rulebook.policies.flatMap(({ effect, keys }) => (effect === 'permit' ? keys : [])));
    permitted.delete(key);
    const fix = [didYouMean(key, permitted), `To allow it, write \`permit permission.${key}\` with its conditions.`];
    return `${route.name} checks '${key}', which no permit covers. ${fix.filter(Boolean).join(' ')}`;
  });
}

function isSupplied(path: Path, { resource, others }: RouteCheck, key: string): boolean {
  if (path[0] === 'user' || path[0] === 'env' || others.has(path[0])) return true;
  return resource !== undefined && readsResource(path, subjectOf(key));
}

function supplyFix(path: Path, { others }: RouteCheck, key: string): string {
  if (readsResource(path, subjectOf(key))) {
    return `Add a loader, as in @CheckPolicy('${key}', { load: TheLoader }), or exempt the key with \`except\`.`;
  }
  const guess = didYouMean(path[0], ['user', 'env', 'resource', subjectOf(key), ...others.keys()]);
  const quotes = path.length === 1 ? `If it is text, write '${path[0]}' in quotes.` : undefined;
  return [guess, quotes, `To supply it, add { load: { ${path[0]}: TheLoader } }.`].filter(Boolean).join(' ');
}
