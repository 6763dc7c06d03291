import { hash, verify } from '@node-rs/argon2';

/** Hashes with Argon2id and a random salt, the library's defaults. */
export function hashPassword(password: string): Promise<string> {
  return hash(password);
}

/** Takes as long without a hash as with one, so that the delay does not tell whether an account exists. */
export async function passwordMatches(password: string, passwordHash: string | null | undefined): Promise<boolean> {
  if (passwordHash) return verify(passwordHash, password);
  await hashPassword(password);
  return false;
}
