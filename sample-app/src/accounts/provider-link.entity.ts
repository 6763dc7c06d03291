import { Column, Entity, ManyToOne, PrimaryColumn, type Relation } from 'typeorm';
import { User } from '../users/user.entity.js';

/** An account at a login provider that opens one of ours. */
@Entity('provider_links')
export class ProviderLink {
  @PrimaryColumn('text')
  provider!: string;

  /** The provider's id of the account. Names and addresses can pass to someone else. */
  @PrimaryColumn('text')
  subject!: string;

  @Column('integer')
  userId!: number;

  /** It opens the account only while this is the user's epoch. */
  @Column('integer')
  epoch!: number;

  @ManyToOne(() => User)
  user!: Relation<User>;
}
