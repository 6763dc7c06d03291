import type { ObjectId } from 'bson';
import type { Decimal } from 'decimal.js';
import { CheckPolicy, type Ability, type AbilityKey, type AbilityService, type ResourceLoader } from 'nest-ability';
import { AbilityResolver } from 'nest-ability/core';
import { Can, useAbility, useCan } from 'nest-ability/react';

declare class Ticket {
  id: number;
  buyerId: ObjectId | null;
  soldAt: Date | null;
  price: Decimal;
  voidedAt?: Date;
}
interface User {
  id: string;
  banned: boolean;
  teams: { id: number; name: string }[];
}
declare class TicketLoader implements ResourceLoader<Ticket> {
  load(): Promise<Ticket | null>;
}
declare class StubLoader {
  load(): Promise<{ id: number }>;
}
declare const [user, ticket, service, ability]: [User, Ticket, AbilityService, Ability];
const hall = { teamId: 1, seats: [{ broken: false, row: 2 }] };
const cinema = { name: 'Apollo' };
const resolver = new AbilityResolver([]);

service.can('ticket.refund', { user, ticket });
service.can('ticket.refund', { user: null, resource: { buyerId: 1, soldAt: '2030-01-31', price: 1n, more: 1 } });
service.can('ticket.read', { user, ticket });
service.can('ticket.read', {});
service.can('hall.open', { user, hall, cinema }, { region: 'eu' });
service.can('user.update', { user, resource: user });
service.can('report.export', { user });
// @ts-expect-error: a misspelt key
service.can('ticket.refnud', { user, ticket });
// @ts-expect-error: no record
service.can('ticket.refund', { user });
// @ts-expect-error: no price
service.enforce('ticket.refund', { user, ticket: { buyerId: 1, soldAt: null } });
// @ts-expect-error: the price is text
service.can('ticket.refund', { user, ticket: { ...ticket, price: '5' } });
// @ts-expect-error: the wildcard reads user.banned
service.can('report.export', { user: { id: 1 } });
// @ts-expect-error: a seat lacks `broken`
service.can('hall.open', { user, cinema, hall: { teamId: 1, seats: [{ row: 2 }] } });
// @ts-expect-error: a team lacks `id`
service.can('hall.open', { user: { ...user, teams: [{ name: 'a' }] }, cinema, hall });
// @ts-expect-error: the region is a number
service.can('hall.open', { user, hall, cinema }, { region: 1 });
// @ts-expect-error: the record is a Promise
service.can('ticket.refund', { user, ticket: Promise.resolve(ticket) });

resolver.can('ticket.refund', { user, ticket }, { region: 'eu' });
resolver.for(user).can('ticket.refund', ticket);
new AbilityResolver<Record<string, object>, object>([]).for(user).can('any.key', 1);
// @ts-expect-error: a misspelt key
resolver.can('tickets.read', {});
// @ts-expect-error: no region
resolver.can('ticket.read', {}, {});

ability.can('ticket.read', ticket);
ability.can('ticket.refund');
ability.filter('ticket.refund');
// @ts-expect-error: a misspelt key
ability.filter('ticket.reed');
// @ts-expect-error: not a ticket
ability.can('ticket.refund', hall);

export const keys: AbilityKey[] = ['ticket.read', 'hall.open'];

CheckPolicy('ticket.read');
CheckPolicy('ticket.read', { load: StubLoader });
CheckPolicy('ticket.refund', { load: TicketLoader });
CheckPolicy('ticket.refund', { load: async ({ params }) => (params.id ? ticket : null) });
CheckPolicy('ticket.refund', { load: { ticket: TicketLoader } });
CheckPolicy('hall.open', { load: { hall: () => hall, cinema: () => cinema } });
// Another check of the route may load the rest.
CheckPolicy('hall.open', { load: { hall: () => hall } });
CheckPolicy('hall.open', { load: { cinema: ({ params }) => ({ name: params.name.trim() }) } });
CheckPolicy('hall.open', { list: true, load: { cinema: () => cinema } });
CheckPolicy((given) => given.can('ticket.read'), { load: StubLoader });
// @ts-expect-error: a misspelt key
CheckPolicy('ticket.refnud');
// @ts-expect-error: a misspelt key
CheckPolicy((given) => given.can('ticket.reed'));
// @ts-expect-error: the provider's record lacks attributes
CheckPolicy('ticket.refund', { load: StubLoader });
// @ts-expect-error: the function's record lacks attributes
CheckPolicy('ticket.refund', { load: () => ({ buyerId: 1 }) });
// @ts-expect-error: the cinema lacks its name
CheckPolicy('hall.open', { load: { hall: () => hall, cinema: () => ({}) } });
// @ts-expect-error: the record lacks its seats
CheckPolicy('hall.open', { load: { resource: () => ({ teamId: 1 }) } });
// @ts-expect-error: the hall lacks its seats
CheckPolicy('hall.open', { load: { hall: () => ({ teamId: 1 }), cinema: () => cinema } });

useCan('ticket.refund', ticket);
useCan('ticket.refund', null);
Can({ permission: 'ticket.refund', record: ticket });
// @ts-expect-error: a misspelt key
useCan('ticket.refnud', ticket);
// @ts-expect-error: not a ticket
useCan('ticket.refund', { id: 1 });
// @ts-expect-error: not a ticket
useAbility().can('ticket.refund', { id: 1 });
// @ts-expect-error: not a ticket
Can({ permission: 'ticket.refund', record: hall });
