import { knownOptions } from '../core/support/options.js';
import type { SessionStore } from '../sessions/session-store.js';
import { requireClient, requireName, type RedisClient } from './connection.js';
import { CLOSE, CLOSE_ALL, FIND, LIST, OPEN, ROTATE } from './session-scripts.js';

export interface RedisSessionStoreOptions {
  /** What every key starts with. The default is `nest-ability:sessions:`. Apps that share a Redis each need their own. */
  readonly prefix?: string;
}

/** Keeps sessions in Redis, for `SessionModule`'s `store`. Each operation is one script on one key. */
export function redisSessionStore(client: RedisClient, options: RedisSessionStoreOptions = {}): SessionStore {
  requireClient('redisSessionStore', client);
  const { prefix = 'nest-ability:sessions:' } = knownOptions('redisSessionStore', options, ['prefix']);
  requireName('prefix', prefix);
  const keyOf = (userId: string): string => `${prefix}{${encodeURIComponent(userId)}}`;
  return {
    open: (userId, id, { data, refreshHash, ttlMs, maxAgeMs, maxPerUser, onLimit }) =>
      OPEN.run(client, keyOf(userId), id, data, refreshHash, ttlMs, maxAgeMs, maxPerUser, onLimit),
    find: (userId, id) => FIND.run(client, keyOf(userId), id),
    rotate: (userId, id, { usedHash, nextHash, ttlMs, graceMs, data }) =>
      ROTATE.run(client, keyOf(userId), id, usedHash, nextHash, ttlMs, graceMs, ...ifGiven(data)),
    close: (userId, id) => CLOSE.run(client, keyOf(userId), id),
    closeAll: (userId, except) => CLOSE_ALL.run(client, keyOf(userId), ...ifGiven(except)),
    list: (userId) => LIST.run(client, keyOf(userId)),
  };
}

function ifGiven(value: string | undefined): string[] {
  return value === undefined ? [] : [value];
}
