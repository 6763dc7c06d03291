import { type ReactNode, useState } from 'react';
import { allPages, api } from '../api/client.js';
import type { ListedUser, Seat, Trial } from '../api/types.js';
import { useQuery } from '../api/use-query.js';
import { Choice, Field, Form, type Values } from '../ui/form.js';
import { Problem } from '../ui/messages.js';
import { Explanation } from './explanation.js';

const loadUsers = (): Promise<ListedUser[]> => allPages('/users');
const loadSeats = (): Promise<Seat[]> => api('GET', '/seats');

/** Tries one check as any user, under the text in the editor. */
export function TrialCheck({ text, isDraft }: { text: string; isDraft: boolean }): ReactNode {
  const users = useQuery(loadUsers);
  const seats = useQuery(loadSeats);
  const [key, setKey] = useState('ticket.buy');
  const [latest, setLatest] = useState<{ text: string; trial: Trial }>();
  const trial = latest?.text === text ? latest.trial : undefined;
  const isOnUser = /^(permission\.)?user\./.test(key);

  async function check({ userId, recordId, now }: Values): Promise<void> {
    setLatest(undefined);
    const question = {
      text,
      key,
      userId: Number(userId),
      ...(recordId && { recordId: Number(recordId) }),
      ...(now && { now: new Date(now).toISOString() }),
    };
    setLatest({ text, trial: await api<Trial>('POST', '/policies/trial', question) });
  }

  const userOptions = users.data?.map(({ id, name }) => (
    <option key={id} value={id}>
      {name ?? 'User'} (#{id})
    </option>
  ));
  const seatOptions = seats.data?.map(({ id, seat }) => (
    <option key={id} value={id}>
      Seat {seat}
    </option>
  ));
  return (
    <section className="card" aria-label="Trial check">
      <h2>Try a check {isDraft && <span className="badge warn">on the draft</span>}</h2>
      <Problem>{users.problem ?? seats.problem}</Problem>
      <Form button="Check" onSubmit={check}>
        <div className="pairs" onChange={() => setLatest(undefined)}>
          <Choice label="User" name="userId" required>
            {userOptions}
          </Choice>
          <Field label="Key" list="keys" value={key} onChange={(event) => setKey(event.target.value.trim())} />
          <Choice key={`${isOnUser} ${!seats.data}`} label="Record" name="recordId">
            {isOnUser ? userOptions : seatOptions}
            <option value="">None</option>
          </Choice>
          <Field label="Your time, if not now" name="now" type="datetime-local" required={false} />
        </div>
        <datalist id="keys">
          {keysIn(text).map((known) => (
            <option key={known} value={known} />
          ))}
        </datalist>
      </Form>
      <p role="status" className={trial ? `message ${trial.allowed ? 'good' : 'bad'}` : 'unseen'}>
        {trial && [trial.allowed ? 'Allowed' : 'Denied', trial.reason].filter(Boolean).join(': ')}
      </p>
      {trial && <Explanation policies={trial.policies} />}
    </section>
  );
}

function keysIn(text: string): string[] {
  const keys = text.match(/(?<=permission\.)[\w.*-]+/g) ?? [];
  return [...new Set(keys)].filter((key) => !key.includes('*')).sort();
}
