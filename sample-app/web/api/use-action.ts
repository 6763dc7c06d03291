import { useState } from 'react';
import { messageOf } from './client.js';

export interface Action {
  readonly isBusy: boolean;
  /** What the latest work gave, as a message for the user. */
  readonly done?: string;
  readonly problem?: string;
  /** Does nothing while earlier work runs, so a double click acts once. */
  readonly run: (work: () => Promise<string | void>) => void;
}

export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, 'run'>>({ isBusy: false });

  function run(work: () => Promise<string | void>): void {
    if (state.isBusy) return;
    setState({ isBusy: true });
    work().then(
      (done) => setState({ isBusy: false, done: done ?? undefined }),
      (error: unknown) => setState({ isBusy: false, problem: messageOf(error) }),
    );
  }

  return { ...state, run };
}
