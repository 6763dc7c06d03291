import { useCallback, useEffect, useState } from 'react';
import { api } from '../api/client.js';
import type { Preview } from '../api/types.js';
import { type Query, useQuery } from '../api/use-query.js';

const TYPING_PAUSE_MS = 500;

/** The server's verdict on `text` beside the policies of `version`. It never gives that of another text. */
export function usePreview(text: string | undefined, version: number): Query<Preview> {
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);

  const load = useCallback(async () => {
    if (settled === undefined) return undefined;
    return { text: settled, version, preview: await api<Preview>('POST', '/policies/preview', { text: settled }) };
  }, [settled, version]);
  const { data, problem, reload } = useQuery(load);

  const isCurrent = data !== undefined && data.text === text && data.version === version;
  return { data: isCurrent ? data.preview : undefined, problem, reload };
}
