const BAD_CREDENTIALS = Symbol.for('nest-ability:bad-credentials');

/** Says of a guard's 401 that credentials were given, so that a public route does not take the caller as anonymous. */
export function markAsBadCredentials(exception: object): void {
  Object.defineProperty(exception, BAD_CREDENTIALS, { value: true });
}

export function isAboutBadCredentials(exception: object): boolean {
  return BAD_CREDENTIALS in exception;
}
