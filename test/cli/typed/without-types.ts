import { CheckPolicy, type Ability, type AbilityService } from 'nest-ability';
import { AbilityResolver } from 'nest-ability/core';
import { useCan } from 'nest-ability/react';

declare const [key, record, service, ability]: [string, unknown, AbilityService, Ability];

service.can(key, { record }, { anything: 1 });
ability.can(key, record);
new AbilityResolver([]).can('any.key', { record });
CheckPolicy(key, { load: () => record });
CheckPolicy('any.key', { load: { first: () => record, second: async () => 1 } });
useCan(key, record);
// @ts-expect-error: a loader is still a function or a provider
CheckPolicy(key, { load: { first: 1 } });
