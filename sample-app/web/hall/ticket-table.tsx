import type { ReactNode } from 'react';
import type { Ticket } from '../api/types.js';
import { useUser } from '../session/session.js';
import { formatPrice, formatTime } from '../ui/format.js';

interface TicketTableProps {
  readonly tickets: readonly Ticket[];
  readonly onSelect: (ticket: Ticket) => void;
}

/** The sales that the server lets this user read. */
export function TicketTable({ tickets, onSelect }: TicketTableProps): ReactNode {
  const user = useUser();
  const sales = tickets.filter(({ soldAt }) => soldAt);

  function buyerOf({ buyerId, buyer }: Ticket): string {
    if (buyerId === user.id) return 'You';
    return buyerId === null ? 'Box office' : (buyer?.name ?? 'Hidden');
  }

  return (
    <section className="card tickets">
      <h2 id="tickets">Tickets</h2>
      {sales.length === 0 ? (
        <p className="muted">No tickets to show yet.</p>
      ) : (
        <table aria-labelledby="tickets">
          <thead>
            <tr>
              <th>Seat</th>
              <th>Buyer</th>
              <th>Sold</th>
              <th>Price</th>
            </tr>
          </thead>
          <tbody>
            {sales.map((ticket) => (
              <tr key={ticket.id}>
                <th scope="row">
                  <button className="link" aria-label={`Open seat ${ticket.seat}`} onClick={() => onSelect(ticket)}>
                    {ticket.seat}
                  </button>
                </th>
                <td>{buyerOf(ticket)}</td>
                <td>{ticket.soldAt && formatTime(ticket.soldAt)}</td>
                <td>{formatPrice(ticket.priceCents)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </section>
  );
}
