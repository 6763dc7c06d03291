import type { ReactNode } from 'react';
import { api } from '../api/client.js';
import { useQuery } from '../api/use-query.js';

const NAMES: Record<string, string> = { github: 'GitHub', discord: 'Discord' };
const loadProviders = (): Promise<string[]> => api('GET', '/auth/oauth');

export function ProviderLogins(): ReactNode {
  return useQuery(loadProviders).data?.map((provider) => (
    <a key={provider} className="button" href={`/auth/oauth/${provider}`}>
      Continue with {NAMES[provider] ?? provider}
    </a>
  ));
}

/** Real forms, since the server answers with a redirect to the provider. */
export function ProviderLinks(): ReactNode {
  return useQuery(loadProviders).data?.map((provider) => (
    <form key={provider} className="stack" method="post" action={`/auth/oauth/${provider}/link`}>
      <button>Link {NAMES[provider] ?? provider}</button>
    </form>
  ));
}
