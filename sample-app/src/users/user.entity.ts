import { Column, Entity, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { Ticket } from '../tickets/ticket.entity.js';

export const ROLES = ['seller', 'manager', 'admin'] as const;
export type Role = (typeof ROLES)[number];

@Entity('users')
export class User {
  @PrimaryGeneratedColumn()
  id!: number;

  /** In lower case. */
  @Column('text', { unique: true })
  email!: string;

  @Column('text')
  name!: string;

  @Column('text', { select: false })
  passwordHash!: string;

  /** As YYYY-MM-DD. */
  @Column('date')
  birthDate!: string;

  @Column('simple-array')
  roles!: Role[];

  @Column('boolean', { default: false })
  vip!: boolean;

  @Column('boolean', { default: false })
  banned!: boolean;

  @OneToMany(() => Ticket, (ticket) => ticket.buyer)
  tickets!: Ticket[];
}
