import { useState } from 'react';
import type { PolicyText } from '../api/types.js';
import { useUser } from '../session/session.js';

/** The unpublished text, with the version that it started from. It outlasts a reload and a forced sign-out. */
export function useDraft(): [PolicyText | null, (draft: PolicyText | null) => void] {
  const key = `policy-draft:${useUser().id}`;
  const [draft, setDraft] = useState(() => read(key));

  function save(next: PolicyText | null): void {
    setDraft(next);
    try {
      sessionStorage.setItem(key, JSON.stringify(next));
    } catch {
      // Storage is full or blocked, so the draft lasts only as long as this view.
    }
  }

  return [draft, save];
}

function read(key: string): PolicyText | null {
  try {
    const { text, version } = JSON.parse(sessionStorage.getItem(key) ?? '') as Partial<PolicyText>;
    return typeof text === 'string' && typeof version === 'number' ? { text, version } : null;
  } catch {
    return null;
  }
}
