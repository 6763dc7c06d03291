import type { AbilitySnapshot } from 'nest-ability/react';
import { api, ApiError } from '../api/client.js';
import type { Account } from '../api/types.js';

export interface SessionState {
  readonly user?: Account;
  readonly ability?: AbilitySnapshot;
  /** Why the user is signed out, if they did not ask for it. */
  readonly farewell?: string;
}

const FAREWELLS: Record<string, string> = {
  replaced: 'You were signed out, because your account signed in somewhere else.',
  expired: 'Your session has expired. Please sign in again.',
};
const ENDED = 'Your session was ended. Please sign in again.';

/** Reads and changes the session in turns. Else a read could see the old session end, and log the new one out. */
export class SessionClient {
  private state: SessionState = {};
  private turn: Promise<unknown> = Promise.resolve();

  readonly read = (): Promise<SessionState> =>
    this.inTurn(async () => {
      try {
        this.state = await api<SessionState>('GET', '/auth/session');
      } catch (error) {
        // Only a 401 signs out. The same cookies work again after an outage.
        if (!(error instanceof ApiError && error.status === 401)) throw error;
        await this.end(error.reason);
      }
      return this.state;
    });

  /** Runs a request that replaces or ends the session. */
  change(request: () => Promise<void>): Promise<void> {
    return this.inTurn(async () => {
      await request();
      this.state = {};
    });
  }

  private async end(reason = ''): Promise<void> {
    const hasCookies = reason !== 'missing';
    if (hasCookies) await api('POST', '/auth/logout');
    if (hasCookies || this.state.user) this.state = { farewell: FAREWELLS[reason] ?? ENDED };
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.turn.then(work, work);
    this.turn = result;
    return result;
  }
}
