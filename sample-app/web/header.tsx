import { Can } from 'nest-ability/react';
import type { ReactNode } from 'react';
import { useSession } from './session/session.js';
import { Link } from './ui/navigation.js';

export function Header(): ReactNode {
  const { user, signOut } = useSession();
  return (
    <header className="header">
      <span className="brand">
        <img src="/assets/icon.svg" alt="" width="28" height="28" />
        Cinema
      </span>
      {user && (
        <>
          <nav aria-label="Main">
            <Link to="/">Seats</Link>
            <Can permission="policy.read" record={null}>
              <Link to="/admin/policies">Policies</Link>
            </Can>
            <Link to="/account">Account</Link>
          </nav>
          <div className="who">
            <span>
              <span className="unseen">Signed in as </span>
              {user.name}
            </span>
            <button onClick={signOut}>Sign out</button>
          </div>
        </>
      )}
    </header>
  );
}
