import type { AbilityKey } from 'nest-ability/core';
import { useAbility } from 'nest-ability/react';
import type { ReactNode } from 'react';
import { Link } from '../ui/navigation.js';

/** For a refusal that has no `@reason`. */
export const NO_REASON = 'No policy allows this';

/** Shows its children, or the policy's reason for refusing them. */
export function Guarded({ permission, children }: { permission: AbilityKey; children: ReactNode }): ReactNode {
  const result = useAbility().resolve(permission, null);
  if (result.isAllowed()) return children;
  return (
    <section className="card narrow">
      <h2>{result.reason ?? NO_REASON}</h2>
      <Link to="/account">Go to your account</Link>
    </section>
  );
}
