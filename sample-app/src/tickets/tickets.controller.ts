import { applyDecorators, Body, Controller, Get, HttpCode, HttpStatus, Post, Put } from '@nestjs/common';
import {
  ApiBearerAuth,
  ApiForbiddenResponse,
  ApiNotFoundResponse,
  ApiOkResponse,
  ApiOperation,
  ApiParam,
} from '@nestjs/swagger';
import { CheckPolicy, CurrentUser, Resource } from 'nest-ability';
import type { Actor } from '../users/actor.js';
import { SetPriceDto, TicketDto } from './ticket.dto.js';
import { Ticket } from './ticket.entity.js';
import { TicketLoader } from './ticket.loader.js';
import { TicketsService } from './tickets.service.js';

@ApiBearerAuth()
@Controller('tickets')
export class TicketsController {
  constructor(private readonly tickets: TicketsService) {}

  @Get()
  @CheckPolicy('ticket.read')
  @ApiOperation({ summary: 'List the seats' })
  @ApiOkResponse({ type: [TicketDto] })
  async list(): Promise<TicketDto[]> {
    return (await this.tickets.list()).map((ticket) => new TicketDto(ticket));
  }

  @Post(':id/buy')
  @CheckPolicy('ticket.buy', { load: TicketLoader })
  @TicketAction('Buy a ticket for yourself')
  async buy(@CurrentUser() user: Actor, @Resource() ticket: Ticket): Promise<TicketDto> {
    return new TicketDto(await this.tickets.buy(user, ticket));
  }

  @Post(':id/sell')
  @CheckPolicy('ticket.sell', { load: TicketLoader })
  @TicketAction('Sell a ticket at the box office')
  async sell(@CurrentUser() user: Actor, @Resource() ticket: Ticket): Promise<TicketDto> {
    return new TicketDto(await this.tickets.sell(user, ticket));
  }

  @Post(':id/refund')
  @CheckPolicy('ticket.refund', { load: TicketLoader })
  @TicketAction('Refund a ticket, which frees its seat')
  async refund(@CurrentUser() user: Actor, @Resource() ticket: Ticket): Promise<TicketDto> {
    return new TicketDto(await this.tickets.refund(user, ticket));
  }

  @Put(':id/price')
  @CheckPolicy('ticket.price.update', { load: TicketLoader })
  @TicketAction('Set the price of a ticket')
  async setPrice(
    @CurrentUser() user: Actor,
    @Resource() ticket: Ticket,
    @Body() body: SetPriceDto,
  ): Promise<TicketDto> {
    return new TicketDto(await this.tickets.setPrice(user, ticket, body.priceCents));
  }
}

/** The status and the Swagger description of a route that acts on one ticket. */
function TicketAction(summary: string): MethodDecorator {
  return applyDecorators(
    HttpCode(HttpStatus.OK),
    ApiOperation({ summary }),
    ApiParam({ name: 'id', type: Number }),
    ApiOkResponse({ type: TicketDto }),
    ApiForbiddenResponse({ description: 'The policy refuses' }),
    ApiNotFoundResponse({ description: 'No ticket has this id' }),
  );
}
