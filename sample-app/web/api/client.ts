type Method = 'GET' | 'POST' | 'PUT' | 'PATCH';

interface Refusal {
  readonly message?: string | string[];
  readonly reason?: string;
}

const TIMEOUT_MS = 30_000;
const LARGEST_PAGE = 100;

export class ApiError extends Error {
  /** Why a session was refused, such as `replaced`. */
  readonly reason: string | undefined;

  constructor(
    readonly status: number,
    { message = `The cinema answered with an error (${status}). Try again.`, reason }: Refusal,
  ) {
    super([message].flat().join('. '));
    this.reason = reason;
  }
}

/** Calls the server. The tokens are in HttpOnly cookies, which this renews when they have expired. */
export async function api<Answer = void>(method: Method, path: string, body?: object): Promise<Answer> {
  try {
    return await send<Answer>(method, path, body);
  } catch (error) {
    if (!(error instanceof ApiError && error.reason === 'token-expired')) throw error;
    // Parallel calls may each refresh: within `reuseGrace`, the server gives them all the same tokens.
    await send('POST', '/auth/refresh');
    return send<Answer>(method, path, body);
  }
}

/** Every item of a paged list. */
export async function allPages<Item>(path: string): Promise<Item[]> {
  const all: Item[] = [];
  for (let page = 1; ; page++) {
    const { items } = await api<{ items: Item[] }>('GET', `${path}?page=${page}&pageSize=${LARGEST_PAGE}`);
    all.push(...items);
    if (items.length < LARGEST_PAGE) return all;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

async function send<Answer>(method: Method, path: string, body?: object): Promise<Answer> {
  const response = await fetch(path, {
    method,
    ...(body && { headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) }),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((cause: unknown) => {
    throw new Error('The cinema cannot be reached.', { cause });
  });
  const answer: unknown = response.headers.get('content-type')?.includes('json') ? await response.json() : undefined;
  if (!response.ok) throw new ApiError(response.status, answer ?? {});
  return answer as Answer;
}
