import { ApiProperty } from '@nestjs/swagger';
import { IsInt, Max, Min } from 'class-validator';
import { MAX_INTEGER } from '../database/columns.js';
import { type Ticket, TICKET_STATUSES, type TicketStatus } from './ticket.entity.js';

/** A ticket as everyone may see it: without its buyer. */
export class TicketDto {
  @ApiProperty() readonly id: number;
  @ApiProperty({ example: 'A1' }) readonly seat: string;
  @ApiProperty() readonly priceCents: number;
  @ApiProperty({ enum: TICKET_STATUSES }) readonly status: TicketStatus;

  constructor(ticket: Ticket) {
    this.id = ticket.id;
    this.seat = ticket.seat;
    this.priceCents = ticket.priceCents;
    this.status = ticket.status;
  }
}

export class SetPriceDto {
  @ApiProperty({ example: 1500 })
  @IsInt()
  @Min(0)
  @Max(MAX_INTEGER)
  readonly priceCents!: number;
}
