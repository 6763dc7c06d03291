import type { AccessChange, KeyDiff, Policy, PolicyDiff } from 'nest-ability/core';

interface ChangeView extends Omit<AccessChange, 'before' | 'after'> {
  /** The name of the policy that won, or null where none applied. */
  readonly before: string | null;
  readonly after: string | null;
}

export interface DiffView extends Omit<PolicyDiff, 'keys'> {
  /** Only those that are not proved equal. */
  readonly keys: readonly (Omit<KeyDiff, 'changes'> & { readonly changes: readonly ChangeView[] })[];
}

export function describeDiff(diff: PolicyDiff): DiffView {
  const keys = diff.keys.filter(({ verdict }) => verdict !== 'equal');
  return { ...diff, keys: keys.map((key) => ({ ...key, changes: key.changes.map(describeChange) })) };
}

function describeChange(change: AccessChange): ChangeView {
  return { ...change, before: nameOf(change.before), after: nameOf(change.after) };
}

function nameOf(policy: Policy | undefined): string | null {
  return policy ? (policy.name ?? `${policy.effect} ${policy.keys.join(', ')}`) : null;
}
