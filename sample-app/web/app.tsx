import type { ReactNode } from 'react';
import { AccountPage } from './account/account-page.js';
import { ForgotPage, ResetPage, SignUpPage, VerifyPage } from './account/mail-pages.js';
import { ProviderOutcome } from './account/providers.js';
import { SignInPage } from './account/sign-in-page.js';
import { HallPage } from './hall/hall-page.js';
import { Header } from './header.js';
import { PoliciesPage } from './policies/policies-page.js';
import { useSession } from './session/session.js';
import { Loading, Problem } from './ui/messages.js';
import { usePath } from './ui/navigation.js';

// The server answers these paths with the page: see src/web/web.controller.ts.
const OPEN_PAGES: Record<string, ReactNode> = {
  '/auth/signup': <SignUpPage />,
  '/auth/verify': <VerifyPage />,
  '/auth/forgot': <ForgotPage />,
  '/auth/reset': <ResetPage />,
};
const SIGNED_IN_PAGES: Record<string, ReactNode> = {
  '/account': <AccountPage />,
  '/admin/policies': <PoliciesPage />,
};

export function App(): ReactNode {
  const { user, isLoading, problem } = useSession();
  const path = usePath();

  function page(): ReactNode {
    if (isLoading) return !problem && <Loading />;
    // The key drops all that one user has loaded when another signs in.
    return user ? <div key={user.id}>{SIGNED_IN_PAGES[path] ?? <HallPage />}</div> : <SignInPage />;
  }

  return (
    <>
      <Header />
      <main>
        <Problem>{problem}</Problem>
        <ProviderOutcome />
        {OPEN_PAGES[path] ?? page()}
      </main>
    </>
  );
}
