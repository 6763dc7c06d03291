import { Injectable, Logger, type OnApplicationShutdown } from '@nestjs/common';
import { Redis } from 'ioredis';
import { Settings } from '../settings/settings.js';

@Injectable()
export class RedisConnection implements OnApplicationShutdown {
  /** Undefined without REDIS_URL. */
  readonly client: Redis | undefined;

  constructor({ REDIS_URL }: Settings) {
    if (!REDIS_URL) return;
    this.client = new Redis(REDIS_URL, { socketTimeout: 10_000, commandTimeout: 2000 });
    this.client.on('error', (error: Error) => new Logger('Redis').error(`REDIS_URL: ${error.message}`));
  }

  onApplicationShutdown(): void {
    this.client?.disconnect();
  }
}
