import type { User } from './user.entity.js';

/** Who makes a request: what the policies call `user`. */
export interface Actor extends Omit<User, 'passwordHash'> {
  age: number | null;
}

/** Completed years, by today's date in the given time zone. */
export function ageOf(birthDate: string, timeZone: string): number {
  const parts = new Intl.DateTimeFormat('en', { timeZone }).formatToParts();
  const today = (unit: string): number => Number(parts.find((part) => part.type === unit)?.value);
  const asDigits = today('year') * 10_000 + today('month') * 100 + today('day');
  return Math.floor((asDigits - Number(birthDate.replaceAll('-', ''))) / 10_000);
}
