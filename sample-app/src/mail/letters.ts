import type { Letter } from './mailer.service.js';

// Anyone can have these sent to any address, so they repeat nothing that the caller typed.

export function verifyLetter(link: string): Letter {
  const text =
    'Open this link within an hour, and enter the password that you chose. Ignore it if you did not sign up.';
  return { subject: 'Verify your address', text, link };
}

export function resetLetter(link: string): Letter {
  const text = 'Open this link within an hour to choose a new password. Ignore it if you did not ask for one.';
  return { subject: 'Reset your password', text, link };
}

export function alreadySignedUpLetter(link: string): Letter {
  const text =
    'Someone tried to sign up with this address. Your account has not changed. If you forgot your password, go here:';
  return { subject: 'You already have an account', text, link };
}
