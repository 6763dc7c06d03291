export { jwtAuth } from './jwt-auth.js';
export type { JwtAuthOptions } from './jwt-auth.options.js';
