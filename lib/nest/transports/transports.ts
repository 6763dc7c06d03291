import type { ArgumentsHost } from '@nestjs/common';
import { AbilityUsageError } from '../../core/errors.js';
import { httpTransport } from './http.transport.js';
import type { Transport } from './transport.js';

export const TRANSPORTS: readonly Transport[] = [httpTransport];

export function transportOf(host: ArgumentsHost): Transport {
  const type = host.getType<string>();
  for (const transport of TRANSPORTS) if (transport.type === type) return transport;
  throw new AbilityUsageError(`nest-ability cannot guard handlers of the type '${type}'. Mark this one @Public().`);
}
