import { Entity, PrimaryColumn } from 'typeorm';

/** No key here lets its holder grant, publish or change roles, so a grant cannot grow into more. */
export const GRANTABLE_KEYS = ['ticket.buy', 'ticket.sell', 'ticket.refund', 'ticket.price.update'] as const;
export type GrantableKey = (typeof GRANTABLE_KEYS)[number];

/** One extra permission of one user. */
@Entity('grants')
export class Grant {
  @PrimaryColumn('integer')
  userId!: number;

  @PrimaryColumn('text')
  key!: GrantableKey;
}
