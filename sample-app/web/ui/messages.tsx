import type { ReactNode } from 'react';
import type { Action } from '../api/use-action.js';

export function Loading(): ReactNode {
  return (
    <p role="status" className="loading">
      Loading…
    </p>
  );
}

export function Problem({ children }: { children?: ReactNode }): ReactNode {
  if (!children) return null;
  return (
    <div role="alert" className="message bad">
      {children}
    </div>
  );
}

/** How an action went. The status is always there, since screen readers announce only changes to one. */
export function Outcome({ of: { done, problem } }: { of: Action }): ReactNode {
  return (
    <>
      <p role="status" className={done ? 'message good' : 'unseen'}>
        {done}
      </p>
      <Problem>{problem}</Problem>
    </>
  );
}
