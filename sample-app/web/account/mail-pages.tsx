import type { ReactNode } from 'react';
import { api } from '../api/client.js';
import { useSession } from '../session/session.js';
import { Form, type Values } from '../ui/form.js';
import { Link, navigate, useHash } from '../ui/navigation.js';
import { Page } from '../ui/page.js';
import { BirthDateField, EmailField, NameField, NewPasswordField, PasswordField } from './fields.js';

export function SignUpPage(): ReactNode {
  async function signUp(values: Values): Promise<string> {
    await api('POST', '/auth/signup', values);
    return 'A mail is on its way. Open its link within an hour.';
  }
  return (
    <FormPage title="Create an account">
      <Form button="Sign up" onSubmit={signUp}>
        <NameField />
        <BirthDateField />
        <EmailField />
        <NewPasswordField label="Password" />
      </Form>
    </FormPage>
  );
}

export function VerifyPage(): ReactNode {
  const token = useMailedToken();
  const { reload } = useSession();
  async function verify(values: Values): Promise<string> {
    await api('POST', '/auth/verify', { ...values, token });
    await reload();
    return 'Your address is verified.';
  }
  if (!token) {
    return (
      <FormPage title="Verify your address" lead="We mail you a new link, which is good for an hour.">
        <Form button="Mail me a link" onSubmit={({ email }) => mailLink('/auth/resend', email)}>
          <EmailField />
        </Form>
      </FormPage>
    );
  }
  return (
    <FormPage title="Verify your address" lead="Enter the password that you signed up with." renewAt="/auth/verify">
      <Form key={token} button="Verify" onSubmit={verify} afterwards={<Continue />}>
        <PasswordField />
      </Form>
    </FormPage>
  );
}

export function ForgotPage(): ReactNode {
  return (
    <FormPage title="Reset your password" lead="We mail you a link, which is good for an hour.">
      <Form button="Mail me a link" onSubmit={({ email }) => mailLink('/auth/forgot', email)}>
        <EmailField />
      </Form>
    </FormPage>
  );
}

export function ResetPage(): ReactNode {
  const token = useMailedToken();
  const { reload } = useSession();
  async function reset(values: Values): Promise<string> {
    await api('POST', '/auth/reset', { ...values, token });
    await reload();
    return 'Your password is changed. You can sign in with it.';
  }
  if (!token) return <ForgotPage />;
  return (
    <FormPage title="Choose a new password" lead="This signs you out everywhere." renewAt="/auth/forgot">
      <Form key={token} button="Change password" onSubmit={reset} afterwards={<Continue />}>
        <NewPasswordField />
      </Form>
    </FormPage>
  );
}

export async function mailLink(route: string, email: string | undefined): Promise<string> {
  await api('POST', route, { email });
  return 'If there is anything to send, a mail is on its way.';
}

/** It is in the fragment, which reaches no log. Opening the link spends nothing, since mail scanners open links too. */
function useMailedToken(): string | null {
  return new URLSearchParams(useHash().slice(1)).get('token');
}

function Continue(): ReactNode {
  return (
    <button type="button" className="primary" autoFocus onClick={() => navigate('/')}>
      Continue
    </button>
  );
}

interface FormPageProps {
  readonly title: string;
  readonly lead?: string;
  /** Where to ask for another link. */
  readonly renewAt?: string;
  readonly children: ReactNode;
}

function FormPage({ title, lead, renewAt, children }: FormPageProps): ReactNode {
  return (
    <Page title={title} lead={lead} isNarrow>
      <section className="card">{children}</section>
      <p className="spread">
        <Link to="/">To the cinema</Link>
        {renewAt && <Link to={renewAt}>Get a new link</Link>}
      </p>
    </Page>
  );
}
