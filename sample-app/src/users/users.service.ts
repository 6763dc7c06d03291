import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import type { AbilityFilter } from 'nest-ability';
import { accessibleBy } from 'nest-ability/typeorm';
import { Repository } from 'typeorm';
import { isDemoAddress } from '../demo/demo-users.js';
import { Settings } from '../settings/settings.js';
import { type Page, type PageQuery, readPage } from '../support/paging.js';
import { type Actor, ageOf } from './actor.js';
import type { UpdateUserDto } from './user.dto.js';
import { User } from './user.entity.js';

export type Credentials = Pick<User, 'id' | 'passwordHash' | 'epoch' | 'verified'>;

@Injectable()
export class UsersService {
  constructor(
    @InjectRepository(User) private readonly users: Repository<User>,
    private readonly settings: Settings,
  ) {}

  find(id: number): Promise<User | null> {
    return this.users.findOneBy({ id });
  }

  list(filter: AbilityFilter, paging: PageQuery): Promise<Page<User>> {
    return readPage(accessibleBy(filter, this.users), paging);
  }

  /** Writes only the given columns, so a user's edit cannot undo an admin's that came in between. */
  async update(id: number, changes: UpdateUserDto): Promise<User> {
    if (Object.values(changes).some((value) => value !== undefined)) await this.users.update({ id }, { ...changes });
    return this.users.findOneByOrFail({ id });
  }

  /** Loads a user with all that the policies read. */
  async findActor(id: number): Promise<Actor | null> {
    const [user] = await this.users.find({ where: { id }, relations: { tickets: true } });
    if (!user || this.isLeftFromDemo(user.email)) return null;
    return { ...user, age: user.birthDate === null ? null : ageOf(user.birthDate, this.settings.CINEMA_TIME_ZONE) };
  }

  async findCredentials(email: string): Promise<Credentials | null> {
    email = email.toLowerCase();
    if (this.isLeftFromDemo(email)) return null;
    return this.users.findOne({
      where: { email },
      select: { id: true, passwordHash: true, epoch: true, verified: true },
    });
  }

  /** A database that once served the demo still has its admin, whose password was printed. */
  private isLeftFromDemo(email: string): boolean {
    return !this.settings.DEMO && isDemoAddress(email);
  }
}
