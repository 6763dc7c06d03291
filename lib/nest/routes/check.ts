import type { ExecutionContext, Type } from '@nestjs/common';
import type { Ability } from '../../core/decide/ability.js';
import type { RecordOf } from '../../core/types/registered.js';
import type { Awaitable } from '../ability.options.js';
import type { FieldOptions, FieldRules } from '../fields/field-rules.js';

/* eslint-disable @typescript-eslint/no-explicit-any -- only the app knows the shapes of its requests and records */

/** What a loader gets. Guards run before pipes, so nothing here has been parsed or validated. */
export interface LoaderRequest {
  readonly params: any;
  readonly query: any;
  readonly body: any;
  /** In a GraphQL field resolver, the object whose field is asked for. */
  readonly parent?: any;
  /** Null on a public route without credentials. */
  readonly user: any;
  readonly context: ExecutionContext;
}

/** A provider that loads a record. Null or undefined answers 404. */
export interface ResourceLoader<Record = unknown> {
  load(request: LoaderRequest): Awaitable<Record | null | undefined>;
}

export type Loader<Record = unknown> =
  Type<ResourceLoader<Record>> | ((request: LoaderRequest) => Awaitable<Record | null | undefined>);

/** A loader for each object that the policies read, by its name. */
export type NamedLoaders<Context> = Readonly<Record<string, Loader>> & {
  readonly [Name in keyof Context as Exclude<Name, 'user'>]: Loader<Context[Name]>;
};

/** Only `true` allows. `resource` is what this decorator's `load` gave: one record, or several by name. */
export type PolicyFunction = (ability: Ability, resource: any, context: ExecutionContext) => Awaitable<boolean>;

export interface CheckPolicyOptions<Context = object> {
  /** Loads the checked record, or several objects by the names that the policies use. */
  readonly load?: Loader<RecordOf<Context>> | NamedLoaders<Context>;
  /** Answers a denial with the 404 of a record that does not exist. */
  readonly hide?: boolean;
  /** The route lists records. Its handler takes `@Filter()`, and limits its query by that. */
  readonly list?: boolean;
  /** Where the user may see no record at all, the handler of a list still runs, in place of a 403. */
  readonly allowEmpty?: boolean;
  /** How the fields that the policies name are enforced. `manual` leaves them to the handler. */
  readonly fields?: 'manual' | FieldOptions;
}

/** The options of a list or a create route, whose record is not loaded. */
export type RecordlessOptions = CheckPolicyOptions &
  ({ readonly list: true } | { readonly fields: FieldOptions & { readonly create: true } });

/** One `@CheckPolicy`, as it was written. */
export interface DeclaredCheck extends Omit<CheckPolicyOptions, 'fields'> {
  readonly fields?: FieldRules;
  readonly test: string | PolicyFunction;
}
