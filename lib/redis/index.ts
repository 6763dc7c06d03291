export type { RedisClient } from './connection.js';
export { PolicyConflictException } from './policy-conflict.exception.js';
export { redisPolicies } from './redis-policies.js';
export type { PublishedPolicies, RedisPolicies, RedisPoliciesOptions } from './redis-policies.js';
export { redisSessionStore } from './redis-session-store.js';
export type { RedisSessionStoreOptions } from './redis-session-store.js';
