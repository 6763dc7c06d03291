import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { Settings } from '../settings/settings.js';
import { type Actor, ageOf } from './actor.js';
import { User } from './user.entity.js';

@Injectable()
export class UsersService {
  constructor(
    @InjectRepository(User) private readonly users: Repository<User>,
    private readonly settings: Settings,
  ) {}

  /** Loads a user with all that the policies read. */
  async findActor(id: number): Promise<Actor | null> {
    const [user] = await this.users.find({ where: { id }, relations: { tickets: true } });
    return user ? { ...user, age: ageOf(user.birthDate, this.settings.CINEMA_TIME_ZONE) } : null;
  }

  findCredentials(email: string): Promise<Pick<User, 'id' | 'passwordHash'> | null> {
    return this.users.findOne({ where: { email: email.toLowerCase() }, select: { id: true, passwordHash: true } });
  }
}
