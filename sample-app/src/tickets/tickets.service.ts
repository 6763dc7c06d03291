import { ConflictException, Injectable, NotFoundException, UnauthorizedException } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { type AbilityFilter, AbilityService } from 'nest-ability';
import { accessibleBy } from 'nest-ability/typeorm';
import { Repository } from 'typeorm';
import { isUniqueViolation } from '../database/unique-violation.js';
import { type Page, readPage } from '../support/paging.js';
import type { Actor } from '../users/actor.js';
import { UsersService } from '../users/users.service.js';
import type { TicketQuery } from './ticket.dto.js';
import { Ticket } from './ticket.entity.js';

type ChangeKey = 'ticket.buy' | 'ticket.sell' | 'ticket.refund' | 'ticket.price.update';
type Changes = Partial<Omit<Ticket, 'id' | 'buyer' | 'version'>>;

const MAX_ATTEMPTS = 20;

@Injectable()
export class TicketsService {
  constructor(
    @InjectRepository(Ticket) private readonly tickets: Repository<Ticket>,
    private readonly users: UsersService,
    private readonly abilities: AbilityService,
  ) {}

  seats(): Promise<Ticket[]> {
    return this.tickets.find({ order: { id: 'ASC' } });
  }

  find(id: number): Promise<Ticket | null> {
    return this.tickets.findOneBy({ id });
  }

  list(filter: AbilityFilter, { status, ...paging }: TicketQuery): Promise<Page<Ticket>> {
    const query = accessibleBy(filter, this.tickets).leftJoinAndSelect('ticket.buyer', 'buyer');
    if (status) query.andWhere({ status });
    return readPage(query, paging);
  }

  buy(user: Actor, ticket: Ticket): Promise<Ticket> {
    return this.change('ticket.buy', user, ticket, (buyer) => ({
      status: 'sold',
      soldAt: new Date(),
      buyerId: buyer.id,
      buyerSlot: lowestFreeSlot(buyer),
    }));
  }

  /** Sells at the box office, to a visitor without an account. */
  sell(user: Actor, ticket: Ticket): Promise<Ticket> {
    return this.change('ticket.sell', user, ticket, () => ({ status: 'sold', soldAt: new Date() }));
  }

  refund(user: Actor, ticket: Ticket): Promise<Ticket> {
    const unsold: Changes = { status: 'available', soldAt: null, buyerId: null, buyerSlot: null };
    return this.change('ticket.refund', user, ticket, () => unsold);
  }

  setPrice(user: Actor, ticket: Ticket, priceCents: number): Promise<Ticket> {
    return this.change('ticket.price.update', user, ticket, () => ({ priceCents }));
  }

  /**
   * A decision is only as fresh as the rows that it read. When another request got in between, this reads them
   * again and asks the policy again, so the loser of a race gets the same 403 as someone who came later.
   */
  private async change(key: ChangeKey, user: Actor, ticket: Ticket, plan: (user: Actor) => Changes): Promise<Ticket> {
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      (await this.abilities.for(user)).enforce(key, ticket);
      const changes = plan(user);
      if (await this.writeUnlessOvertaken(ticket, changes)) {
        return this.tickets.merge(ticket, changes, { version: ticket.version + 1 });
      }
      [user, ticket] = await this.reload(user, ticket);
    }
    throw new ConflictException('This ticket keeps changing: try again');
  }

  /** One statement and no transaction, because on SQLite all requests share one connection. */
  private async writeUnlessOvertaken({ id, version }: Ticket, changes: Changes): Promise<boolean> {
    try {
      const { affected } = await this.tickets.update({ id, version }, changes);
      return affected === 1;
    } catch (error) {
      if (isUniqueViolation(error)) return false;
      throw error;
    }
  }

  private async reload(staleUser: Actor, staleTicket: Ticket): Promise<[Actor, Ticket]> {
    const user = await this.users.findActor(staleUser.id);
    if (!user) throw new UnauthorizedException();
    const ticket = await this.find(staleTicket.id);
    if (!ticket) throw new NotFoundException();
    return [user, ticket];
  }
}

function lowestFreeSlot(buyer: Actor): number {
  const taken = new Set(buyer.tickets.map((ticket) => ticket.buyerSlot));
  let slot = 1;
  while (taken.has(slot)) slot++;
  return slot;
}
