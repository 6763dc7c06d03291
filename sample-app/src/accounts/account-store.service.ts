import { ConflictException, Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { SessionService } from 'nest-ability/sessions';
import { Repository } from 'typeorm';
import type { Proven } from '../auth/auth.service.js';
import { isUniqueViolation } from '../database/unique-violation.js';
import { User } from '../users/user.entity.js';
import { ProviderLink } from './provider-link.entity.js';

type Seen = Pick<User, 'id' | 'epoch' | 'verified'>;
type NewAccount = Pick<User, 'email' | 'name' | 'birthDate' | 'passwordHash' | 'verified'>;
type Replacement = Pick<User, 'passwordHash'> &
  Partial<Pick<User, 'name' | 'birthDate' | 'verified' | 'mustChangePassword'>>;

const MAX_ATTEMPTS = 10;

/**
 * The writes that decide who controls an account. Each is one statement that names the state in which its caller saw
 * the account, and gives null if another request has changed that since.
 */
@Injectable()
export class AccountStore {
  constructor(
    @InjectRepository(User) private readonly users: Repository<User>,
    @InjectRepository(ProviderLink) private readonly links: Repository<ProviderLink>,
    private readonly sessions: SessionService,
  ) {}

  findByAddress(email: string): Promise<User | null> {
    return this.users.findOneBy({ email });
  }

  async create(account: NewAccount): Promise<Proven | null> {
    try {
      await this.users
        .createQueryBuilder()
        .insert()
        .values({ ...account, roles: [] })
        .updateEntity(false)
        .execute();
    } catch (error) {
      if (isUniqueViolation(error)) return null;
      throw error;
    }
    // Not the id that the insert reports: on SQLite's shared connection that could be another request's.
    return this.users.findOneBy({ email: account.email, epoch: 0 });
  }

  async markVerified({ id, epoch }: Proven): Promise<boolean> {
    return (await this.users.update({ id, epoch }, { verified: true })).affected === 1;
  }

  /** The new epoch voids every session and mailed link in the same statement, even if the session store is away. */
  async changePassword(seen: Seen, changes: Replacement): Promise<Proven | null> {
    const user = await this.enterNewEpoch(seen, changes);
    if (!user) return null;
    await this.links.update({ userId: user.id, epoch: seen.epoch }, { epoch: user.epoch });
    await this.sessions.closeAll(user.id);
    return user;
  }

  /** For when someone else may have held the account: it also removes the providers that they could have linked. */
  async takeOver(seen: Seen, changes: Replacement): Promise<Proven | null> {
    const user = await this.enterNewEpoch(seen, changes);
    if (!user) return null;
    await this.links.delete({ userId: user.id });
    await this.sessions.closeAll(user.id);
    return user;
  }

  private async enterNewEpoch({ id, epoch, verified }: Seen, changes: Replacement): Promise<Proven | null> {
    const values = { mustChangePassword: false, ...changes, epoch: epoch + 1 };
    const { affected } = await this.users.update({ id, epoch, verified }, values);
    return affected === 1 ? { id, epoch: epoch + 1 } : null;
  }
}

/** Runs a read and its write again for as long as the write is overtaken. */
export async function untilWritten<Result>(attempt: () => Promise<Result | null>): Promise<Result> {
  for (let count = 0; count < MAX_ATTEMPTS; count++) {
    const result = await attempt();
    if (result !== null) return result;
  }
  throw overtaken();
}

export function overtaken(): ConflictException {
  return new ConflictException('This account has just changed: try again');
}
