import { Injectable } from '@nestjs/common';
import { AbilityService } from 'nest-ability';
import { Settings } from '../settings/settings.js';
import type { Ticket } from '../tickets/ticket.entity.js';
import { TicketsService } from '../tickets/tickets.service.js';
import { UsersService } from '../users/users.service.js';
import { DEMO_DOMAIN, DEMO_USERS } from './demo-users.js';

interface Step {
  status: number;
  story: string;
  user?: string;
  action: 'buy' | 'sell' | 'refund';
}

/** Writes the requests that the app prints at its start. They leave the seat free, so they can be repeated. */
@Injectable()
export class DemoGuide {
  constructor(
    private readonly settings: Settings,
    private readonly users: UsersService,
    private readonly tickets: TicketsService,
    private readonly abilities: AbilityService,
  ) {}

  async describe(url: string): Promise<string> {
    const { CINEMA_TIME_ZONE: timeZone, DEMO_PASSWORD: password } = this.settings;
    const time = new Date().toLocaleTimeString('en-GB', { timeZone, timeStyle: 'short' });
    const ticket = (await this.tickets.seats()).find(({ status }) => status === 'available');
    return [
      `Demo users: ${DEMO_USERS.map(({ name }) => name).join(', ')} (each @${DEMO_DOMAIN}), password ${password}`,
      `At the cinema it is ${time} (CINEMA_TIME_ZONE=${timeZone}).`,
      ticket ? await this.requests(url, ticket) : 'Every seat is sold. The admin can refund some.',
      '\n',
    ].join('\n');
  }

  private async requests(url: string, ticket: Ticket): Promise<string> {
    const afterName = `@${DEMO_DOMAIN}","password":${JSON.stringify(this.settings.DEMO_PASSWORD)}}`;
    const credentials = `'{"email":"'"$1"${shellQuote(afterName)}`;
    const steps = (await this.steps(ticket)).map(({ status, story, user, action }) => {
      const header = user ? ` -H "authorization: Bearer $(token ${user})"` : '';
      // `echo` and not a comment, which an interactive zsh would try to run.
      return `echo ${shellQuote(`${status}: ${story}`)}\npost '${url}/tickets/${ticket.id}/${action}'${header}`;
    });
    return [
      'Paste this into another terminal:\n',
      `token() { curl -s '${url}/auth/token' -H 'content-type: application/json' -d ${credentials} | cut -d'"' -f4; }`,
      `post() { curl -s -X POST -w ' -> %{http_code}\\n' "$@"; }`,
      ...steps,
    ].join('\n');
  }

  private async steps(ticket: Ticket): Promise<Step[]> {
    const purchase: Step[] = [
      { status: 200, story: 'an adult buys', user: 'adult', action: 'buy' },
      { status: 403, story: 'not even an admin sells a sold ticket', user: 'admin', action: 'sell' },
      { status: 403, story: 'someone else cannot refund it', user: 'vip', action: 'refund' },
      { status: 200, story: 'its buyer can', user: 'adult', action: 'refund' },
    ];
    const sale: Step[] = [
      { status: 200, story: 'a seller sells in opening hours', user: 'seller', action: 'sell' },
      { status: 200, story: 'an admin refunds any ticket', user: 'admin', action: 'refund' },
    ];
    const refusals: Step[] = [
      { status: 403, story: 'a teenager cannot buy', user: 'teen', action: 'buy' },
      { status: 403, story: 'nor can someone who is banned', user: 'banned', action: 'buy' },
    ];
    const noPurchase: Step = { status: 403, story: 'the adult may buy no more', user: 'adult', action: 'buy' };
    const noSale: Step = { status: 403, story: 'a seller cannot sell at this hour', user: 'seller', action: 'sell' };
    const steps: Step[] = [{ status: 401, story: 'nobody is signed in', action: 'buy' }];
    // The hour, a grant or a published policy can each make a story untrue.
    for (const story of [...refusals.map((step) => [step]), purchase, [noPurchase], sale, [noSale]]) {
      if (await this.comesTrue(story, ticket)) steps.push(...story);
    }
    return steps;
  }

  private async comesTrue(story: Step[], ticket: Ticket): Promise<boolean> {
    for (const { status, user: name, action } of story) {
      const account = await this.users.findCredentials(`${name}@${DEMO_DOMAIN}`);
      const user = account && (await this.users.findActor(account.id));
      if (!user) return false;
      const isAllowed = (await this.abilities.for(user)).can(`ticket.${action}`, ticket);
      if (isAllowed !== (status === 200)) return false;
      if (isAllowed)
        ticket = { ...ticket, status: 'sold', soldAt: new Date(), buyerId: action === 'buy' ? user.id : null };
    }
    return true;
  }
}

function shellQuote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}
