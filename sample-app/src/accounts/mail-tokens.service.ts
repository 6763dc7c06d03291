import { createHash, randomBytes } from 'node:crypto';
import { BadRequestException, Injectable, Logger, type OnApplicationBootstrap } from '@nestjs/common';
import { SchedulerRegistry } from '@nestjs/schedule';
import { InjectRepository } from '@nestjs/typeorm';
import { LessThanOrEqual, MoreThan, Repository } from 'typeorm';
import type { Proven } from '../auth/auth.service.js';
import { PublicUrl } from '../settings/public-url.service.js';
import { Settings } from '../settings/settings.js';
import { type Credentials, UsersService } from '../users/users.service.js';
import { MailToken, type Purpose } from './mail-token.entity.js';

const LIFETIME_MS = 3_600_000;

export function deadLink(): BadRequestException {
  return new BadRequestException('This link is used, expired or not the newest. Ask for a new mail');
}

@Injectable()
export class MailTokens implements OnApplicationBootstrap {
  constructor(
    @InjectRepository(MailToken) private readonly tokens: Repository<MailToken>,
    private readonly users: UsersService,
    private readonly publicUrl: PublicUrl,
    private readonly scheduler: SchedulerRegistry,
    private readonly settings: Settings,
  ) {}

  onApplicationBootstrap(): void {
    const timer = setInterval(() => void this.removeExpired(), this.settings.TOKEN_SWEEP_SECONDS * 1000);
    this.scheduler.addInterval('remove expired mail tokens', timer);
  }

  /** The token is in the fragment, which reaches no server's log and no Referer. */
  async newLink({ id, epoch }: Proven, purpose: Purpose): Promise<string> {
    const token = randomBytes(32).toString('base64url');
    const row = { userId: id, purpose, hash: hashOf(token), epoch, expiresAt: new Date(Date.now() + LIFETIME_MS) };
    await this.tokens.upsert(row, ['userId', 'purpose']);
    return this.publicUrl.to(`/auth/${purpose}#token=${token}`);
  }

  /** Whose live token this is. It stays usable. */
  async ownerOf(token: string, purpose: Purpose): Promise<Credentials & { email: string }> {
    const row = await this.tokens.findOneBy({ hash: hashOf(token), purpose, expiresAt: MoreThan(new Date()) });
    const user = row && (await this.users.find(row.userId));
    const credentials = user && (await this.users.findCredentials(user.email));
    if (!credentials || credentials.epoch !== row.epoch) throw deadLink();
    return { ...credentials, email: user.email };
  }

  /** Of several requests with one token, only one gets past this. */
  async spend(token: string): Promise<void> {
    const { affected } = await this.tokens.delete({ hash: hashOf(token) });
    if (affected !== 1) throw deadLink();
  }

  private async removeExpired(): Promise<void> {
    try {
      await this.tokens.delete({ expiresAt: LessThanOrEqual(new Date()) });
    } catch (error) {
      new Logger('Mail').error(`Expired tokens could not be removed: ${String(error)}`);
    }
  }
}

function hashOf(token: string): string {
  return createHash('sha256').update(token).digest('hex');
}
