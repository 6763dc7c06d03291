import { StreamableFile } from '@nestjs/common';
import { AbilityUsageError } from '../../core/errors.js';
import { redactRelations, requireRecords } from '../../core/fields/redact.js';
import { hasFields, isMap, type Properties } from '../../core/fields/shapes.js';
import { isList } from '../../core/tree/policy.js';
import { othersOf, type Visit } from '../request/visit.js';
import type { RouteCheck } from '../routes/route.js';

/** What the handler returned, without the fields and rows that this user may not see. */
export function redactResponse(value: unknown, check: RouteCheck, { route, ability, records }: Visit): unknown {
  if (value === undefined || value === null) return value;
  const { key, rows, relations } = check.fields!.response!;
  const fail = (problem: string): never => {
    throw new AbilityUsageError(`${route.name} redacts its response by '${key}', but ${problem}`);
  };
  if (value instanceof StreamableFile) fail("returned a file. Redact its rows yourself, and write fields: 'manual'.");
  if (rows === undefined && hasFields(value) && (check.list || wrapsRecords(value, ability!.namedFields(key)))) {
    fail(
      `returned what looks like an envelope. Say where its records are, as in response: { key: '${key}', rows: 'items' }, ` +
        'or write `rows: false` if it is the record.',
    );
  }
  const found = valuesAt(value, rows ?? []);
  if (found.includes(undefined))
    fail(`returned nothing at \`${rows?.join('.')}\`. Make \`rows\` name the property that holds them, not a getter.`);
  requireRecords(key, found);
  return redactRelations(ability!, value, relations, othersOf(check, records));
}

function valuesAt(value: unknown, path: readonly string[]): unknown[] {
  const [name, ...rest] = path;
  if (name === undefined || value === null) return [value];
  if (isList(value)) return value.flatMap((item) => valuesAt(item, path));
  const holder = isMap(value) ? (Object.fromEntries(value) as Properties) : value;
  if (!hasFields(holder)) return [undefined];
  if (name === '*') return Object.values(holder).flatMap((inner) => valuesAt(inner, rest));
  // Behind a getter, the rows would also be under another name, where they would pass as they are.
  return valuesAt(Object.getOwnPropertyDescriptor(holder, name)?.value, rest);
}

/**
 * An envelope that passed for a record would hide nothing, since `items.email` is not `email`. It shows by having
 * no id, and holding an object with a field that the policies name and that it lacks itself.
 */
function wrapsRecords(value: Properties, named: readonly string[]): boolean {
  if ('id' in value || '_id' in value) return false;
  const lacking = named.filter((name) => !(name in value));
  const holdsOne = (inner: unknown, depth: number): boolean => {
    if (depth === 0 || lacking.length === 0) return false;
    if (isList(inner)) return inner.some((item) => holdsOne(item, depth - 1));
    if (!hasFields(inner)) return false;
    return lacking.some((name) => name in inner) || Object.values(inner).some((item) => holdsOne(item, depth - 1));
  };
  return holdsOne(value, ENVELOPE_DEPTH);
}

/** Enough for `{ data: { edges: [{ node }] } }`. */
const ENVELOPE_DEPTH = 5;
