import { type ReactNode, useState } from 'react';
import { allPages, api, ApiError } from '../api/client.js';
import type { Seat, Ticket } from '../api/types.js';
import { useQuery } from '../api/use-query.js';
import { Guarded } from '../session/guarded.js';
import { useSession } from '../session/session.js';
import { Loading, Problem } from '../ui/messages.js';
import { Page } from '../ui/page.js';
import { SeatMap } from './seat-map.js';
import { SeatPanel } from './seat-panel.js';
import { TicketTable } from './ticket-table.js';

export function HallPage(): ReactNode {
  return (
    <Page title="Seats" lead="Pick a seat. The policies decide which controls you get.">
      <Guarded permission="seat.read">
        <Hall />
      </Guarded>
    </Page>
  );
}

function Hall(): ReactNode {
  const session = useSession();
  const { data: tickets, problem, reload } = useQuery(loadTickets, { isLive: true });
  const [choice, setChoice] = useState<{ id: number; takesFocus: boolean }>();
  const selected = tickets?.find(({ id }) => id === choice?.id);
  const notice = !session.problem && <Problem>{problem}</Problem>;
  if (!tickets) return problem ? notice : <Loading />;

  // A purchase changes the snapshot too, since a policy counts the user's tickets.
  const reloadAll = (): Promise<unknown> => Promise.all([reload(), session.reload()]);
  return (
    <>
      {notice}
      <div className="hall">
        <SeatMap tickets={tickets} selected={selected} onSelect={({ id }) => setChoice({ id, takesFocus: false })} />
        <section className="card" aria-label="Selected seat">
          {selected ? (
            <SeatPanel
              key={selected.id}
              ticket={selected}
              focusOn={choice?.takesFocus && choice}
              onChange={reloadAll}
            />
          ) : (
            <p className="empty">Pick a seat to see what you can do with it.</p>
          )}
        </section>
        <TicketTable tickets={tickets} onSelect={({ id }) => setChoice({ id, takesFocus: true })} />
      </div>
    </>
  );
}

/** Every seat, with as much of its ticket as this user may read. */
async function loadTickets(): Promise<Ticket[]> {
  const [seats, readable] = await Promise.all([
    api<Seat[]>('GET', '/seats'),
    allPages<Ticket>('/tickets').catch((error: unknown) => {
      if (error instanceof ApiError && error.status === 403) return [];
      throw error;
    }),
  ]);
  const byId = new Map(readable.map((ticket) => [ticket.id, ticket]));
  // What the server hid stays missing and is not made null, so a rule that reads it is unknown and grants nothing.
  return seats.map((seat) => ({ ...seat, ...byId.get(seat.id) }) as Ticket);
}
