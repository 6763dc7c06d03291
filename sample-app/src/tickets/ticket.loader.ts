import { BadRequestException, Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import type { ResourceLoader } from 'nest-ability';
import { Repository } from 'typeorm';
import { parseId } from '../database/columns.js';
import { Ticket } from './ticket.entity.js';

@Injectable()
export class TicketLoader implements ResourceLoader<Ticket> {
  constructor(@InjectRepository(Ticket) private readonly tickets: Repository<Ticket>) {}

  load({ params }: { params: { id: string } }): Promise<Ticket | null> {
    // Guards run before pipes, so no ParseIntPipe has seen this id.
    const id = parseId(params.id);
    if (id === null) throw new BadRequestException('A ticket id is a number such as 1: see GET /tickets');
    return this.tickets.findOneBy({ id });
  }
}
