import { besideRecord } from '../../core/fields/redact.js';
import { othersOf, type Visit } from '../request/visit.js';
import type { RouteCheck } from '../routes/route.js';
import type { Field } from '../transports/graphql-field.js';
import { redactResponse } from './response.js';

/** What a GraphQL resolver gave. That of a field resolver can be one field of the record that was loaded for the key. */
export function redactResolved(value: unknown, read: RouteCheck, visit: Visit, { parent, args, info }: Field): unknown {
  const { key } = read.fields!.response!;
  const check = visit.route.checks.find(({ test, resource }) => test === key && resource !== undefined);
  const isFieldResolver = args !== undefined && info.path.prev !== undefined;
  if (check === undefined || !isFieldResolver) return redactResponse(value, read, visit);

  const record = visit.records[check.resource!];
  const isScalar = ['string', 'number', 'bigint', 'boolean'].includes(typeof value) || value instanceof Date;
  if (isScalar || record === parent) {
    const options = { field: info.fieldName, with: besideRecord(key, othersOf(check, visit.records)) };
    if (!visit.ability!.can(key, record, options)) return null;
  }
  return isScalar ? value : redactResponse(value, read, visit);
}
