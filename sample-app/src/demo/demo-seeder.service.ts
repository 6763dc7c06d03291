import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { hashPassword } from '../auth/passwords.js';
import { Settings } from '../settings/settings.js';
import { Ticket } from '../tickets/ticket.entity.js';
import { User } from '../users/user.entity.js';
import { DEMO_DOMAIN, DEMO_USERS } from './demo-users.js';

const ROWS = ['A', 'B', 'C', 'D', 'E'];
const SEATS_IN_A_ROW = 8;
const PRICE_CENTS = 1200;

/** Adds the demo users and seats that are missing. Of those that exist, it changes only the passwords. */
@Injectable()
export class DemoSeeder implements OnApplicationBootstrap {
  constructor(
    private readonly database: DataSource,
    private readonly settings: Settings,
  ) {}

  async onApplicationBootstrap(): Promise<void> {
    if (!this.settings.DEMO) return;
    await this.seedUsers();
    await this.seedTickets();
  }

  private async seedUsers(): Promise<void> {
    const users = await Promise.all(
      DEMO_USERS.map(async ({ age, ...user }) => ({
        ...user,
        email: `${user.name}@${DEMO_DOMAIN}`,
        birthDate: `${new Date().getUTCFullYear() - age}-01-01`,
        verified: true,
        mustChangePassword: false,
        passwordHash: await hashPassword(this.settings.DEMO_PASSWORD),
      })),
    );
    const insert = this.database.createQueryBuilder().insert().into(User).updateEntity(false);
    await insert.values(users).orUpdate(['passwordHash', 'mustChangePassword'], ['email']).execute();
  }

  private async seedTickets(): Promise<void> {
    const tickets = ROWS.flatMap((row) =>
      Array.from({ length: SEATS_IN_A_ROW }, (_, index) => ({ seat: `${row}${index + 1}`, priceCents: PRICE_CENTS })),
    );
    const insert = this.database.createQueryBuilder().insert().into(Ticket).updateEntity(false);
    await insert.values(tickets).orIgnore().execute();
  }
}
