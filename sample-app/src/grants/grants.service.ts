import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { definePolicies, type Policy } from 'nest-ability';
import { Repository } from 'typeorm';
import { Grant, type GrantableKey } from './grant.entity.js';

@Injectable()
export class GrantsService {
  constructor(@InjectRepository(Grant) private readonly grants: Repository<Grant>) {}

  async keysOf(userId: number): Promise<GrantableKey[]> {
    return (await this.grants.find({ where: { userId }, order: { key: 'ASC' } })).map(({ key }) => key);
  }

  /** These beat a shared `deny`, but not a `forbid`. */
  async policiesOf(userId: number): Promise<readonly Policy[]> {
    const keys = await this.keysOf(userId);
    return definePolicies(({ can }) => {
      for (const key of keys) can(key.slice('ticket.'.length), 'Ticket');
    });
  }

  async grant(userId: number, key: GrantableKey): Promise<void> {
    await this.grants.createQueryBuilder().insert().values({ userId, key }).orIgnore().updateEntity(false).execute();
  }

  async revoke(userId: number, key: GrantableKey): Promise<void> {
    await this.grants.delete({ userId, key });
  }
}
