import type { User } from '../users/user.entity.js';

export const DEMO_DOMAIN = 'cinema.example';

/** Each logs in as `<name>@cinema.example`. */
export const DEMO_USERS: readonly (Pick<User, 'name' | 'roles' | 'vip' | 'banned'> & { age: number })[] = [
  { name: 'adult', age: 30, roles: [], vip: false, banned: false },
  { name: 'teen', age: 17, roles: [], vip: false, banned: false },
  { name: 'vip', age: 19, roles: [], vip: true, banned: false },
  { name: 'banned', age: 40, roles: [], vip: false, banned: true },
  { name: 'seller', age: 25, roles: ['seller'], vip: false, banned: false },
  { name: 'manager', age: 35, roles: ['manager'], vip: false, banned: false },
  { name: 'admin', age: 45, roles: ['admin'], vip: false, banned: false },
];

export function isDemoAddress(email: string): boolean {
  return email.endsWith(`@${DEMO_DOMAIN}`);
}
