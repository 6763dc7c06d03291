import { type KeyboardEvent, type ReactNode, useState } from 'react';
import type { Ticket } from '../api/types.js';
import { useUser } from '../session/session.js';
import { formatPrice } from '../ui/format.js';

interface SeatMapProps {
  readonly tickets: readonly Ticket[];
  readonly selected: Ticket | undefined;
  readonly onSelect: (ticket: Ticket) => void;
}

const STATES = ['available', 'yours', 'sold'] as const;
const MOVES: Record<string, [rows: number, seats: number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
};

export function stateOf(ticket: Ticket, userId: number): (typeof STATES)[number] {
  if (ticket.status === 'available') return 'available';
  return ticket.buyerId === userId ? 'yours' : 'sold';
}

/** One tab stop. The arrow keys move between the seats. */
export function SeatMap({ tickets, selected, onSelect }: SeatMapProps): ReactNode {
  const user = useUser();
  const [tabStop, setTabStop] = useState(tickets[0]?.id);
  const rowNames = [...new Set(tickets.map(rowOf))];
  const rows = rowNames.map((name) => tickets.filter((ticket) => rowOf(ticket) === name));

  function move(event: KeyboardEvent, row: number, column: number): void {
    const step = MOVES[event.key];
    if (!step || event.altKey || event.metaKey) return;
    event.preventDefault();
    const next = rows[row + step[0]]?.[column + step[1]];
    if (next) document.getElementById(`seat-${next.id}`)?.focus();
  }

  if (tickets.length === 0) return <p className="card empty">The hall has no seats yet.</p>;
  return (
    <section className="card seat-map">
      <div className="screen" aria-hidden>
        Screen
      </div>
      <div role="grid" aria-label="Seat map">
        {rows.map((seats, row) => (
          <div role="row" key={rowNames[row]}>
            {seats.map((ticket, column) => (
              <div role="gridcell" key={ticket.id} aria-selected={ticket === selected}>
                <button
                  id={`seat-${ticket.id}`}
                  className={`seat ${stateOf(ticket, user.id)}`}
                  aria-label={`${ticket.seat}, ${stateOf(ticket, user.id)}, ${formatPrice(ticket.priceCents)}`}
                  tabIndex={ticket.id === tabStop ? 0 : -1}
                  onFocus={() => setTabStop(ticket.id)}
                  onKeyDown={(event) => move(event, row, column)}
                  onClick={() => onSelect(ticket)}
                >
                  {ticket.seat}
                </button>
              </div>
            ))}
          </div>
        ))}
      </div>
      <ul className="legend" aria-label="Seats in all">
        {STATES.map((state) => (
          <li key={state}>
            <span className={`seat ${state}`} />
            {tickets.filter((ticket) => stateOf(ticket, user.id) === state).length} {state}
          </li>
        ))}
      </ul>
    </section>
  );
}

function rowOf({ seat }: Ticket): string {
  return seat.replace(/\d+$/, '');
}
