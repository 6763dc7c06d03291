import { NO_RECORD, NOT_AN_OBJECT, NULL_PARENT, PENDING } from '../evaluate/paths.js';
import { isPromise, numberText, textOf, typeOf } from '../evaluate/values.js';
import { isList } from '../tree/policy.js';
import type { PackedValue } from './format.js';

/** What a path can read in place of a value. */
const GAPS = new Map<string, unknown>([
  ['missing', undefined],
  ['null-parent', NULL_PARENT],
  ['no-record', NO_RECORD],
  ['pending', PENDING],
  ['not-an-object', NOT_AN_OBJECT],
]);

/** Keeps what a test can tell of a value, and no more: nothing of an object's contents. */
export function packValue(value: unknown, inList = false): PackedValue {
  if (value === null || typeof value === 'boolean') return value;
  for (const [gap, meant] of GAPS) if (value === meant) return { gap };
  if (isPromise(value)) return { promise: '' };
  const type = typeOf(value);
  if (type === 'string') return textOf(value);
  if (type === 'date') return { date: (value as Date).toISOString() };
  if (type === 'number') return packNumber(value);
  // No test looks into a list inside a list.
  return isList(value) && !inList ? Array.from(value, (element) => packValue(element, true)) : { other: '' };
}

function packNumber(value: unknown): PackedValue {
  if (typeof value === 'number') return Number.isFinite(value) ? value : { number: numberText(value) };
  return typeof value === 'bigint' ? { bigint: numberText(value) } : { decimal: numberText(value) };
}

export function unpackValue(packed: PackedValue): unknown {
  if (typeof packed !== 'object' || packed === null) return packed;
  if (isList(packed)) return packed.map(unpackValue);
  const [type, text] = Object.entries(packed)[0]!;
  if (type === 'gap') return GAPS.get(text);
  if (type === 'date') return new Date(text);
  if (type === 'number') return Number(text);
  if (type === 'bigint') return BigInt(text);
  // The language tells a Decimal and a Promise by their methods.
  if (type === 'decimal') return { toFixed: () => text, toString: () => text };
  return type === 'promise' ? { then: () => undefined } : {};
}
