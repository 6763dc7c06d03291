import type { Profile } from '../api/types.js';

/** What the policies go by, such as `Age 19 · VIP`. */
export function describeProfile({ age, roles, vip, banned }: Profile): string {
  const traits = [age === null ? 'Age unknown' : `Age ${age}`, ...roles, vip && 'VIP', banned && 'banned'];
  return traits.filter(Boolean).join(' · ');
}
