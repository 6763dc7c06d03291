import { Can, useAbility } from 'nest-ability/react';
import { type MouseEvent, type ReactNode, type SubmitEvent, useEffect, useRef } from 'react';
import { api } from '../api/client.js';
import type { Ticket } from '../api/types.js';
import { useAction } from '../api/use-action.js';
import { NO_REASON } from '../session/guarded.js';
import { useUser } from '../session/session.js';
import { Field } from '../ui/form.js';
import { formatPrice } from '../ui/format.js';
import { Outcome } from '../ui/messages.js';
import { stateOf } from './seat-map.js';

interface SeatPanelProps {
  readonly ticket: Ticket;
  /** Each new object here moves the focus to the panel. */
  readonly focusOn: object | false | undefined;
  readonly onChange: () => Promise<unknown>;
}

const TRADES = [
  { key: 'ticket.buy', route: 'buy', label: 'Buy', done: 'is yours' },
  { key: 'ticket.sell', route: 'sell', label: 'Sell', done: 'is sold' },
  { key: 'ticket.refund', route: 'refund', label: 'Refund', done: 'is refunded' },
] as const;
const PRICING = { key: 'ticket.price.update', label: 'Set price' } as const;

export function SeatPanel({ ticket, focusOn, onChange }: SeatPanelProps): ReactNode {
  const state = stateOf(ticket, useUser().id);
  const action = useAction();
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    if (focusOn) heading.current?.focus();
  }, [focusOn]);

  // The server decides again, and may refuse what a snapshot allowed a moment ago. Its reason then shows.
  function trade(event: MouseEvent, { route, done }: (typeof TRADES)[number]): void {
    // Refund takes the place of Buy, where the second half of a double click would hit it.
    if (event.detail > 1) return;
    action.run(async () => {
      // The pressed button is about to go, and would take the focus with it.
      heading.current?.focus();
      await api('POST', `/tickets/${ticket.id}/${route}`).finally(onChange);
      return `Seat ${ticket.seat} ${done}.`;
    });
  }

  function setPrice(event: SubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    const priceCents = Math.round(Number(new FormData(event.currentTarget).get('price')) * 100);
    action.run(async () => {
      await api('PUT', `/tickets/${ticket.id}/price`, { priceCents }).finally(onChange);
      return `Seat ${ticket.seat} now costs ${formatPrice(priceCents)}.`;
    });
  }

  return (
    <div className="stack">
      <div className="spread">
        <h2 ref={heading} tabIndex={-1}>
          Seat {ticket.seat} <span className={`badge ${state}`}>{state}</span>
        </h2>
        <span className="price">{formatPrice(ticket.priceCents)}</span>
      </div>
      <div className="trades">
        {TRADES.map((offer) => (
          <Can key={offer.key} permission={offer.key} record={ticket}>
            <button className="primary" aria-disabled={action.isBusy} onClick={(event) => trade(event, offer)}>
              {offer.label}
            </button>
          </Can>
        ))}
      </div>
      <Can permission={PRICING.key} record={ticket}>
        <form className="inline" onSubmit={setPrice}>
          <Field
            label="Price in euros"
            name="price"
            type="number"
            min="0"
            max="1000000"
            step="0.01"
            defaultValue={(ticket.priceCents / 100).toFixed(2)}
          />
          <button aria-disabled={action.isBusy}>{PRICING.label}</button>
        </form>
      </Can>
      <Outcome of={action} />
      <Refusals ticket={ticket} />
    </div>
  );
}

function Refusals({ ticket }: { ticket: Ticket }): ReactNode {
  const ability = useAbility();
  const refusals = [...TRADES, PRICING]
    .map(({ key, label }) => ({ label, result: ability.resolve(key, ticket) }))
    .filter(({ result }) => result.isDenied());
  if (refusals.length === 0) return null;
  return (
    <div className="refusals">
      <h3>Refused by policy</h3>
      <dl className="facts">
        {refusals.map(({ label, result }) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{result.reason ?? NO_REASON}</dd>
          </div>
        ))}
      </dl>
    </div>
  );
}
