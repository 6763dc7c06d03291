import { createHash } from 'node:crypto';
import { Injectable, ServiceUnavailableException } from '@nestjs/common';
import { type RateLimiterAbstract, RateLimiterMemory, RateLimiterRedis, RateLimiterRes } from 'rate-limiter-flexible';
import { RedisConnection } from '../redis/redis-connection.service.js';
import { TooManyRequestsException } from './too-many-requests.js';

const QUARTER_HOUR = 900;
const HOUR = 3600;

// The limit for an address alone is high, so that one stranger cannot lock its owner out.
const LIMITS = {
  failuresByIpAndAddress: { points: 10, duration: QUARTER_HOUR },
  failuresByIp: { points: 50, duration: QUARTER_HOUR },
  failuresByAddress: { points: 100, duration: QUARTER_HOUR },
  mailsByIp: { points: 50, duration: HOUR },
  mailsByAddress: { points: 5, duration: HOUR },
};
type Limit = keyof typeof LIMITS;

/** Counts by what the caller typed, whether or not it has an account, so a 429 tells nothing either. */
@Injectable()
export class RateLimits {
  private readonly limiters = new Map<string, RateLimiterAbstract>();

  constructor({ client }: RedisConnection) {
    for (const [name, limit] of Object.entries(LIMITS)) {
      const options = { ...limit, keyPrefix: `cinema:${name}` };
      const limiter = client
        ? new RateLimiterRedis({ ...options, storeClient: client })
        : new RateLimiterMemory(options);
      this.limiters.set(name, limiter);
    }
  }

  async countMail(ip: string | undefined, address: string): Promise<void> {
    await this.count('mailsByIp', ip);
    await this.count('mailsByAddress', address);
  }

  /** Counts first, so that parallel guesses get no further than serial ones. A success is given back. */
  async attempt<Result>(ip: string | undefined, address: string | null, prove: () => Promise<Result>): Promise<Result> {
    const counts: [Limit, string | undefined][] =
      address === null
        ? [['failuresByIp', ip]]
        : [
            ['failuresByIpAndAddress', `${ip} ${address}`],
            ['failuresByIp', ip],
            ['failuresByAddress', address],
          ];
    for (const [limit, subject] of counts) await this.count(limit, subject);
    const result = await prove();
    await Promise.allSettled(counts.map(([limit, subject]) => this.limiters.get(limit)!.reward(keyOf(subject))));
    return result;
  }

  private async count(limit: Limit, subject: string | undefined): Promise<void> {
    try {
      await this.limiters.get(limit)!.consume(keyOf(subject));
    } catch (cause) {
      if (cause instanceof RateLimiterRes) throw new TooManyRequestsException(Math.ceil(cause.msBeforeNext / 1000));
      throw new ServiceUnavailableException('Attempts cannot be counted just now', { cause });
    }
  }
}

/** A hash, so that Redis holds no list of addresses. */
function keyOf(subject = ''): string {
  return createHash('sha256').update(subject).digest('base64url');
}
