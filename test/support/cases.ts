import { readFileSync } from 'node:fs';
import { ObjectId } from 'bson';
import { Decimal } from 'decimal.js';

const TAGS = {
  $date: (text) => new Date(text),
  $bigint: (text) => BigInt(text),
  $decimal: (text) => new Decimal(text),
  $objectId: (text) => new ObjectId(text),
  $promise: (value) => Promise.resolve(value),
  $nan: () => NaN,
};

export function readCases(name) {
  return JSON.parse(readFileSync(new URL(`../cases/${name}.json`, import.meta.url), 'utf8'), (_key, value) => {
    const tag = Object.keys(TAGS).find((candidate) => value?.[candidate] !== undefined);
    return tag ? TAGS[tag](value[tag]) : value;
  });
}
