import { Can, useAbility } from 'nest-ability/react';
import type { ReactNode } from 'react';
import { api } from '../api/client.js';
import { useSession, useUser } from '../session/session.js';
import { Form, type Values } from '../ui/form.js';
import { Link } from '../ui/navigation.js';
import { Page } from '../ui/page.js';
import { BirthDateField, NameField, NewPasswordField, PasswordField } from './fields.js';
import { mailLink } from './mail-pages.js';
import { describeProfile } from './profile.js';
import { ProviderLinks } from './providers.js';

export function AccountPage(): ReactNode {
  const user = useUser();
  return (
    <Page title="Account" lead={`${user.email} · ${describeProfile(user)}`} isNarrow>
      {!user.verified && (
        <section className="card">
          <h2>Verify your address</h2>
          <p>Open the link that we mailed you. It is good for an hour.</p>
          <Form button="Mail me a new link" onSubmit={() => mailLink('/auth/resend', user.email)} />
        </section>
      )}
      <Details />
      <Can permission="account.password.update" record={null}>
        <PasswordChange />
      </Can>
      <Can permission="account.link" record={null}>
        <ProviderLinks />
      </Can>
    </Page>
  );
}

function Details(): ReactNode {
  const user = useUser();
  const { reload } = useSession();
  const editable = useAbility().permittedFields('user.update', user, ['name', 'birthDate']);
  const asksBirthDate = editable.includes('birthDate') && user.birthDate === null;

  async function save(values: Values): Promise<string> {
    await api('PATCH', `/users/${user.id}`, values);
    await reload();
    return 'Your details are saved.';
  }

  if (!editable.includes('name') && !asksBirthDate) return null;
  return (
    <section className="card">
      <h2>Details</h2>
      <Form button="Save" onSubmit={save}>
        {editable.includes('name') && <NameField value={user.name} />}
        {asksBirthDate && <BirthDateField />}
      </Form>
    </section>
  );
}

function PasswordChange(): ReactNode {
  const { email, mustChangePassword } = useUser();
  const { change } = useSession();

  async function save(values: Values): Promise<string> {
    await change(() => api('PUT', '/auth/password', values));
    return 'Your password is changed.';
  }

  return (
    <section className="card">
      <h2>Password</h2>
      {mustChangePassword && <p className="message warn">Your password is temporary. Choose your own to go on.</p>}
      <Form button="Change password" onSubmit={save}>
        {/* Tells a password manager whose password this is. */}
        <input hidden readOnly autoComplete="username" value={email} />
        <PasswordField label="Current password" name="currentPassword" />
        <NewPasswordField />
      </Form>
      <Link to="/auth/forgot">Set a password by mail</Link>
    </section>
  );
}
