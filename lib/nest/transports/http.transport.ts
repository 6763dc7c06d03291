import type { ExecutionContext } from '@nestjs/common';
import { httpSubmission } from '../fields/http-submission.js';
import type { Headers, Transport } from './transport.js';

/** What Express and Fastify have in common. */
interface HttpRequest {
  user?: unknown;
  readonly params: unknown;
  readonly query: unknown;
  readonly body: unknown;
  readonly headers: Headers;
  readonly ip: string | undefined;
}

interface HttpResponse {
  /** Fastify wraps Node's response. */
  readonly raw?: HttpResponse;
  readonly writableEnded: boolean;
  readonly destroyed: boolean;
}

const requestOf = (context: ExecutionContext): HttpRequest => context.getArgByIndex(0);

export const httpTransport: Transport = {
  type: 'http',
  holder: requestOf,
  request: requestOf,
  input(context) {
    const { params, query, body } = requestOf(context);
    return { params, query, body };
  },
  submission: (context) => httpSubmission(requestOf(context)),
  headers: (context) => requestOf(context).headers,
  ip: (context) => requestOf(context).ip,
  isOpen(context) {
    const response = context.getArgByIndex<HttpResponse>(1);
    const { writableEnded, destroyed } = response.raw ?? response;
    return !writableEnded && !destroyed;
  },
};
