import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { IsIn, IsInt, IsOptional, Max, Min } from 'class-validator';
import { MAX_INTEGER } from '../database/columns.js';
import { PageQuery } from '../support/paging.js';
import { UserDto } from '../users/user.dto.js';
import { type Ticket, TICKET_STATUSES, type TicketStatus } from './ticket.entity.js';

/** A ticket as everyone may see it: without its buyer. */
export class SeatDto {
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

/** Describes a listed ticket for Swagger. */
export class TicketDto extends SeatDto {
  @ApiProperty({ type: Date, nullable: true }) readonly soldAt!: Date | null;
  @ApiProperty({ type: Number, nullable: true }) readonly buyerId!: number | null;
  @ApiPropertyOptional({ type: UserDto, nullable: true }) readonly buyer?: UserDto | null;
}

export class TicketQuery extends PageQuery {
  @ApiPropertyOptional({ enum: TICKET_STATUSES })
  @IsOptional()
  @IsIn(TICKET_STATUSES)
  readonly status?: TicketStatus;
}

export class SetPriceDto {
  @ApiProperty({ example: 1500 })
  @IsInt()
  @Min(0)
  @Max(MAX_INTEGER)
  readonly priceCents!: number;
}
