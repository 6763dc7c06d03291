import { Column, Entity, PrimaryColumn } from 'typeorm';

export type Purpose = 'verify' | 'reset';

/** The token of a mailed link. A user has one for each purpose, so only the newest link works. */
@Entity('mail_tokens')
export class MailToken {
  @PrimaryColumn('integer')
  userId!: number;

  @PrimaryColumn('text')
  purpose!: Purpose;

  /** SHA-256 will do, since the token is 256 random bits. */
  @Column('text', { unique: true })
  hash!: string;

  /** The user's epoch when it was made. */
  @Column('integer')
  epoch!: number;

  @Column({ type: Date })
  expiresAt!: Date;
}
