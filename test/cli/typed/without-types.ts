import { CheckPolicy, type Ability, type AbilityService, type LoaderRequest, type ResourceLoader } from 'nest-ability';
import { AbilityResolver } from 'nest-ability/core';
import { useCan } from 'nest-ability/react';

declare const [key, record, service, ability]: [string, unknown, AbilityService, Ability];

service.can(key, { record }, { anything: 1 });
ability.can(key, record);
new AbilityResolver([]).can('any.key', { record });
CheckPolicy(key, { load: () => record });
CheckPolicy('any.key', { load: { first: () => record, second: async () => 1 } });
CheckPolicy(key, { load: ({ params }) => params.id.trim() });
CheckPolicy(key, { load: ({ params }: LoaderRequest<{ id: number }>) => params.id.toFixed() });
CheckPolicy(key, { load: { first: ({ params }: LoaderRequest<{ id: number }>) => params.id.toFixed() } });
declare class ArgumentLoader implements ResourceLoader<number> {
  load(request: LoaderRequest<{ id: number }, unknown, { id: number }>): number;
}
CheckPolicy(key, { load: { first: ArgumentLoader, second: ({ params }) => params.id.trim() } });
// @ts-expect-error: a path's parameter is text
CheckPolicy(key, { load: ({ params }) => params.id.toFixed() });
// @ts-expect-error: also beside a provider
CheckPolicy(key, { load: { first: ArgumentLoader, second: ({ params }) => params.id.toFixed() } });
// @ts-expect-error: a caller can repeat a parameter of the query
CheckPolicy(key, { load: ({ query }) => query.id.trim() });
useCan(key, record);
// @ts-expect-error: a loader is still a function or a provider
CheckPolicy(key, { load: { first: 1 } });
