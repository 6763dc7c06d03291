import { Column, Entity, PrimaryColumn } from 'typeorm';

/** One published set of policies. Rows are only added, and the highest version holds. */
@Entity('policy_revisions')
export class PolicyRevision {
  @PrimaryColumn('integer')
  version!: number;

  @Column('text')
  text!: string;

  @Column({ type: Date })
  publishedAt!: Date;
}
