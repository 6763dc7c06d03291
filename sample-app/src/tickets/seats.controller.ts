import { Controller, Get } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { CheckPolicy } from 'nest-ability';
import { SeatDto } from './ticket.dto.js';
import { TicketsService } from './tickets.service.js';

@Controller('seats')
export class SeatsController {
  constructor(private readonly tickets: TicketsService) {}

  @Get()
  @CheckPolicy('seat.read')
  @ApiOperation({ summary: 'Show the whole hall. A seat has the id of its ticket' })
  @ApiOkResponse({ type: [SeatDto] })
  async list(): Promise<SeatDto[]> {
    return (await this.tickets.seats()).map((ticket) => new SeatDto(ticket));
  }
}
