import { useCallback, useEffect, useRef, useState } from 'react';
import { messageOf } from './client.js';

export interface Query<Data> {
  /** The latest answer. It stays when a later load fails. */
  readonly data?: Data;
  readonly problem?: string;
  readonly reload: () => Promise<void>;
}

const POLL_MS = 2_000;

/** Loads now, and whenever `load` is another function. With `isLive`, it also polls while the tab is in view. */
export function useQuery<Data>(load: () => Promise<Data>, { isLive = false } = {}): Query<Data> {
  const [state, setState] = useState<Omit<Query<Data>, 'reload'>>({});
  const calls = useRef({ started: 0, shown: 0 });

  const reload = useCallback(async () => {
    const call = ++calls.current.started;
    const outcome = await load().then(
      (data) => ({ data, problem: undefined }),
      (error: unknown) => ({ problem: messageOf(error) }),
    );
    // A slow answer must not replace a newer one.
    if (call < calls.current.shown) return;
    calls.current.shown = call;
    setState((old) => ({ ...old, ...outcome }));
  }, [load]);

  useEffect(() => {
    let isWaiting = false;
    function poll(): void {
      if (isWaiting || document.hidden) return;
      isWaiting = true;
      void reload().then(() => (isWaiting = false));
    }
    void reload();
    if (!isLive) return;
    const timer = setInterval(poll, POLL_MS);
    document.addEventListener('visibilitychange', poll);
    return () => {
      clearInterval(timer);
      document.removeEventListener('visibilitychange', poll);
    };
  }, [reload, isLive]);

  return { ...state, reload };
}
