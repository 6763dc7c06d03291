import type { ReactNode } from 'react';
import { Field } from '../ui/form.js';

export function EmailField(): ReactNode {
  return <Field label="E-mail address" name="email" type="email" autoComplete="username" />;
}

export function NameField({ value }: { value?: string }): ReactNode {
  return <Field label="Name" name="name" autoComplete="name" maxLength={100} defaultValue={value} />;
}

export function BirthDateField(): ReactNode {
  return <Field label="Birth date" name="birthDate" type="date" autoComplete="bday" />;
}

export function PasswordField({ label = 'Password', name = 'password' }): ReactNode {
  return <Field label={label} name={name} type="password" autoComplete="current-password" />;
}

export function NewPasswordField({ label = 'New password' }): ReactNode {
  const hint = '12 characters or more';
  return <Field label={label} hint={hint} name="password" type="password" autoComplete="new-password" minLength={12} />;
}
