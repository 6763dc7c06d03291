import { BadRequestException, Injectable } from '@nestjs/common';
import type { ResourceLoader } from 'nest-ability';
import { parseId } from '../database/columns.js';
import type { User } from './user.entity.js';
import { UsersService } from './users.service.js';

@Injectable()
export class UserLoader implements ResourceLoader<User> {
  constructor(private readonly users: UsersService) {}

  load({ params }: { params: { id: string } }): Promise<User | null> {
    const id = parseId(params.id);
    if (id === null) throw new BadRequestException('A user id is a number such as 1: see GET /users');
    return this.users.find(id);
  }
}
