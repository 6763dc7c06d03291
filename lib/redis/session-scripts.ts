import { ENDS_REMEMBERED, GRACES_REMEMBERED, type SessionEnd, type StoredSession } from '../sessions/session-store.js';
import { LUA_NOW, Script } from './connection.js';

// All of a user's sessions are fields of one hash. With no index beside it, an eviction cannot hide one from closeAll.

const READING = `${LUA_NOW}
local key, id = KEYS[1], ARGV[1]

local function decode(text)
  local record = cjson.decode(text)
  if record.version ~= 1 then error('A session is stored in a form that this nest-ability does not know. Upgrade it.') end
  return record
end

local function find()
  local text = redis.call('HGET', key, id)
  local record = text and decode(text)
  if record and record.expiresAt > now then return record end
  return { over = 'expired' }
end

local function shown(record)
  return record.over or {
    id = record.id, data = record.data, refreshHash = record.refreshHash,
    createdAt = record.createdAt, refreshedAt = record.refreshedAt, expiresAt = record.expiresAt,
  }
end
`;

const WRITING = `${READING}
local function save(record)
  redis.call('HSET', key, record.id, cjson.encode(record))
  if redis.call('PTTL', key) < record.expiresAt - now then
    redis.call('PEXPIREAT', key, string.format('%d', record.expiresAt))
  end
end

local function finish(record, why)
  save({ version = 1, id = record.id, order = record.order, expiresAt = record.expiresAt, over = why })
end

-- Drops what has expired. Gives the live sessions, oldest first, and the highest order in use.
local function tidy()
  local live, over, highest = {}, {}, 0
  for _, text in ipairs(redis.call('HVALS', key)) do
    local record = decode(text)
    highest = math.max(highest, record.order)
    if record.expiresAt <= now then redis.call('HDEL', key, record.id)
    else table.insert(record.over and over or live, record) end
  end
  local function older(a, b) return a.order < b.order end
  table.sort(live, older)
  table.sort(over, older)
  for index = 1, #over - ${ENDS_REMEMBERED} do redis.call('HDEL', key, over[index].id) end
  return live, highest
end
`;

export const FIND = new Script<StoredSession | SessionEnd>(`${READING}
return cjson.encode(shown(find()))
`);

export const OPEN = new Script<StoredSession | SessionEnd | 'refused'>(`${WRITING}
local data, hash, ttl, maxAge, most, onLimit = ARGV[2], ARGV[3], tonumber(ARGV[4]), tonumber(ARGV[5]), tonumber(ARGV[6]), ARGV[7]
local known = find()
if known.id then return cjson.encode(shown(known)) end
local live, highest = tidy()
if #live >= most and onLimit == 'refuse' then return cjson.encode('refused') end
for index = 1, #live - most + 1 do finish(live[index], 'replaced') end
local record = {
  version = 1, id = id, order = highest + 1, data = data, refreshHash = hash,
  createdAt = now, refreshedAt = now, expiresAt = now + math.min(ttl, maxAge), latestExpiry = now + maxAge,
}
save(record)
return cjson.encode(shown(record))
`);

export const ROTATE = new Script<StoredSession | SessionEnd>(`${WRITING}
local used, nextHash, ttl, grace, data = ARGV[2], ARGV[3], tonumber(ARGV[4]), tonumber(ARGV[5]), ARGV[6]
local record = find()
if record.over then return cjson.encode(record.over) end
local graces, isInGrace = {}, false
for _, spent in ipairs(record.graces or {}) do
  if spent.endsAt > now then
    table.insert(graces, spent)
    isInGrace = isInGrace or spent.hash == used
  end
end
if used == record.refreshHash then
  table.insert(graces, { hash = used, endsAt = now + grace })
  if #graces > ${GRACES_REMEMBERED} then table.remove(graces, 1) end
  record.graces, record.refreshHash, record.refreshedAt = graces, nextHash, now
  record.expiresAt = math.min(now + ttl, record.latestExpiry)
elseif not isInGrace then
  finish(record, 'ended')
  return cjson.encode('ended')
end
record.data = data or record.data
save(record)
return cjson.encode(shown(record))
`);

export const CLOSE = new Script<boolean>(`${WRITING}
local record = find()
if not record.over then finish(record, 'ended') end
return cjson.encode(not record.over)
`);

/** Here `id` is the session to keep, if there is one. */
export const CLOSE_ALL = new Script<number>(`${WRITING}
local closed = 0
for _, record in ipairs((tidy())) do
  if record.id ~= id then
    finish(record, 'ended')
    closed = closed + 1
  end
end
return cjson.encode(closed)
`);

/** cjson would write an empty list as an object. */
export const LIST = new Script<StoredSession[]>(`${WRITING}
local texts = {}
for index, record in ipairs((tidy())) do texts[index] = cjson.encode(shown(record)) end
return '[' .. table.concat(texts, ',') .. ']'
`);
