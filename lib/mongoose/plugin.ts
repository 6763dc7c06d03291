import type { HydratedDocument, Model, Query, QueryWithHelpers, Schema } from 'mongoose';
import type { AbilityFilter } from '../core/filter/filter.js';
import { toMongoQuery } from './to-mongo-query.js';

/** What the plugin adds to queries. */
export interface AccessibleQueryHelpers {
  /** Narrows the query to the documents that the filter allows. */
  accessibleBy<This>(this: This, filter: AbilityFilter): This;
}

/** What the plugin adds to a model. */
export interface AccessibleStatics<Fields> {
  /** Finds the documents that the filter allows. */
  accessibleBy(
    filter: AbilityFilter,
  ): QueryWithHelpers<HydratedDocument<Fields>[], HydratedDocument<Fields>, AccessibleQueryHelpers, Fields>;
}

type AnyQuery = Query<unknown, unknown>;

/** Adds `accessibleBy(filter)` to a schema's model and to its queries, updates and deletes among them. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export function accessibleRecordsPlugin(schema: Schema<any, any, any, any, any, any, any>): void {
  Object.assign(schema.query as object, {
    accessibleBy(this: AnyQuery, filter: AbilityFilter) {
      return narrowed(this, filter);
    },
  });
  Object.assign(schema.statics as object, {
    accessibleBy(this: Model<unknown>, filter: AbilityFilter) {
      return narrowed(this.find(), filter);
    },
  });
}

function narrowed(query: AnyQuery, filter: AbilityFilter): AnyQuery {
  return query.and(toMongoQuery(filter, query.model.schema).$and);
}
