import { LUA_NOW, Script } from './connection.js';

export interface Stamp {
  /** 0 when nothing is stored. */
  readonly version: number;
  /** Rises with every set, even across a loss of Redis's data, after which versions may count from 1 again. */
  readonly publishedAt: number;
}

export interface StoredPolicies extends Stamp {
  readonly text: string;
}

const COMMON = `
local key = KEYS[1]
local fields = redis.call('HMGET', key, 'format', 'version', 'publishedAt')
if fields[1] ~= '1' and redis.call('EXISTS', key) == 1 then
  return redis.error_reply('The key ' .. key .. ' holds no policies of format 1. Upgrade nest-ability, or choose another key.')
end
local stored = { version = tonumber(fields[2] or 0), publishedAt = tonumber(fields[3] or 0) }

local function withText()
  if stored.version > 0 then stored.text = assert(redis.call('HGET', key, 'text'), 'The stored policies have no text.') end
  return cjson.encode(stored)
end

local function write(channel, text, version, publishedAt)
  redis.call('HSET', key, 'format', 1, 'version', version, 'publishedAt', string.format('%d', publishedAt), 'text', text)
  stored = { version = version, publishedAt = publishedAt }
  -- Where the user may not publish, instances still find it by asking.
  redis.pcall('PUBLISH', channel, version)
end
`;

export const STAMP = new Script<Stamp>(`${COMMON}
return cjson.encode(stored)
`);

/** With version 0 there is no text. */
export const READ = new Script<StoredPolicies>(`${COMMON}
return withText()
`);

export const PUBLISH = new Script<Stamp & { readonly isWritten: boolean }>(`${LUA_NOW}${COMMON}
local isCurrent = stored.version == tonumber(ARGV[3])
if isCurrent then write(ARGV[1], ARGV[2], stored.version + 1, math.max(now, stored.publishedAt + 1)) end
stored.isWritten = isCurrent
return cjson.encode(stored)
`);

export const RESTORE = new Script<StoredPolicies>(`${COMMON}
if stored.publishedAt < tonumber(ARGV[4]) then write(ARGV[1], ARGV[2], tonumber(ARGV[3]), tonumber(ARGV[4])) end
return withText()
`);
