import type { ReactNode } from 'react';
import { api } from '../api/client.js';
import type { Profile } from '../api/types.js';
import { useAction } from '../api/use-action.js';
import { useQuery } from '../api/use-query.js';
import { useSession } from '../session/session.js';
import { Form } from '../ui/form.js';
import { Loading, Problem } from '../ui/messages.js';
import { Link } from '../ui/navigation.js';
import { Page } from '../ui/page.js';
import { EmailField, PasswordField } from './fields.js';
import { describeProfile } from './profile.js';
import { ProviderLogins } from './providers.js';

const loadDemoUsers = (): Promise<Profile[]> => api('GET', '/demo/users');

export function SignInPage(): ReactNode {
  const { change, farewell } = useSession();
  const { data: demoUsers, problem } = useQuery(loadDemoUsers);
  const hasDemo = demoUsers?.length !== 0;
  return (
    <Page title="Sign in" isNarrow={!hasDemo}>
      <Problem>{farewell}</Problem>
      <div className="columns">
        {hasDemo && (
          <section className="card">
            <h2>Try a demo user</h2>
            {demoUsers ? <DemoUsers users={demoUsers} /> : !problem && <Loading />}
            <Problem>{problem}</Problem>
          </section>
        )}
        <section className="card">
          <h2>Use your account</h2>
          <Form button="Sign in" onSubmit={(values) => change(() => api('POST', '/auth/login', values))}>
            <EmailField />
            <PasswordField />
          </Form>
          <ProviderLogins />
          <p className="spread">
            <Link to="/auth/signup">Create an account</Link>
            <Link to="/auth/forgot">Forgot your password?</Link>
          </p>
        </section>
      </div>
    </Page>
  );
}

function DemoUsers({ users }: { users: readonly Profile[] }): ReactNode {
  const { change } = useSession();
  const { run, isBusy, problem } = useAction();
  return (
    <>
      <ul className="demo-users">
        {users.map((user) => (
          <li key={user.name}>
            <button
              aria-disabled={isBusy}
              onClick={() => run(() => change(() => api('POST', `/demo/users/${user.name}/login`)))}
            >
              <strong>{user.name}</strong> <small>{describeProfile(user)}</small>
            </button>
          </li>
        ))}
      </ul>
      <Problem>{problem}</Problem>
    </>
  );
}
