import { Exclude } from 'class-transformer';
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn, type Relation, Unique, VersionColumn } from 'typeorm';
import { User } from '../users/user.entity.js';

export const TICKET_STATUSES = ['available', 'sold'] as const;
export type TicketStatus = (typeof TICKET_STATUSES)[number];

/** The one ticket of a seat. */
@Entity('tickets')
@Unique(['buyerId', 'buyerSlot'])
export class Ticket {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column('text', { unique: true })
  seat!: string;

  @Column('integer')
  priceCents!: number;

  @Column('text', { default: 'available' })
  status!: TicketStatus;

  @Column({ type: Date, nullable: true })
  soldAt!: Date | null;

  /** Null too when the box office sold the ticket. */
  @Column('integer', { nullable: true })
  buyerId!: number | null;

  @ManyToOne(() => User, (user) => user.tickets)
  buyer?: Relation<User> | null;

  /**
   * Numbers a buyer's tickets. A purchase takes the lowest number that was free when the policy counted them.
   * So two purchases that passed on the same count collide, and the policy's limit needs no copy in the code.
   */
  @Column('integer', { nullable: true })
  @Exclude()
  buyerSlot!: number | null;

  @VersionColumn({ default: 1 })
  @Exclude()
  version!: number;
}
