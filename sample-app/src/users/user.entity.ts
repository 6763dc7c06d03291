import { Exclude } from 'class-transformer';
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

  /** Null for someone who logs in only by a provider. */
  @Column('text', { select: false, nullable: true })
  @Exclude()
  passwordHash!: string | null;

  /** Rises whenever the password is replaced. Sessions and mailed links name the epoch that they were made in. */
  @Column('integer', { default: 0 })
  @Exclude()
  epoch!: number;

  @Column('boolean', { default: false })
  verified!: boolean;

  @Column('boolean', { default: false })
  mustChangePassword!: boolean;

  /** As YYYY-MM-DD. Login providers do not tell it. */
  @Column('date', { nullable: true })
  birthDate!: string | null;

  @Column('simple-array')
  roles!: Role[];

  @Column('boolean', { default: false })
  vip!: boolean;

  @Column('boolean', { default: false })
  banned!: boolean;

  @OneToMany(() => Ticket, (ticket) => ticket.buyer)
  tickets!: Ticket[];
}
