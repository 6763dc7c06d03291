import type { ReactNode } from 'react';
import { api } from '../api/client.js';
import { useQuery } from '../api/use-query.js';
import { Problem } from '../ui/messages.js';
import { useHash } from '../ui/navigation.js';

const NAMES: Record<string, string> = { github: 'GitHub', discord: 'Discord' };
const FAILURES = new Map([
  ['400', 'That login has expired, or did not start in this browser. Start it again.'],
  ['403', 'That login was not approved, or its e-mail address is not verified at the provider.'],
  ['409', 'That login already opens another account here.'],
  ['429', 'There were too many attempts. Try again later.'],
]);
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

/** How a visit to a provider ended. The address holds only a code, so no link can put its own words on the page. */
export function ProviderOutcome(): ReactNode {
  const outcome = new URLSearchParams(useHash().slice(1)).get('oauth');
  if (outcome === null) return null;
  if (outcome !== 'linked') return <Problem>{FAILURES.get(outcome) ?? 'That login failed. Try again.'}</Problem>;
  return (
    <p role="status" className="message good">
      The login is linked to your account.
    </p>
  );
}
