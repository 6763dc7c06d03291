import { ForbiddenException, Injectable } from '@nestjs/common';
import { hashPassword, passwordMatches } from '../auth/passwords.js';
import { RateLimits } from '../limits/rate-limits.service.js';
import { alreadySignedUpLetter, verifyLetter } from '../mail/letters.js';
import { type Letter, Mailer } from '../mail/mailer.service.js';
import { PublicUrl } from '../settings/public-url.service.js';
import type { SignUpDto, VerifyDto } from './account-forms.dto.js';
import { AccountStore, untilWritten } from './account-store.service.js';
import { deadLink, MailTokens } from './mail-tokens.service.js';

@Injectable()
export class SignUpService {
  constructor(
    private readonly accounts: AccountStore,
    private readonly tokens: MailTokens,
    private readonly mailer: Mailer,
    private readonly limits: RateLimits,
    private readonly publicUrl: PublicUrl,
  ) {}

  async signUp({ email, password, name, birthDate }: SignUpDto): Promise<void> {
    const details = { name, birthDate, passwordHash: await hashPassword(password) };
    const letter = await untilWritten(async (): Promise<Letter | null> => {
      const existing = await this.accounts.findByAddress(email);
      if (existing?.verified) return alreadySignedUpLetter(this.publicUrl.to('/auth/forgot'));
      const user = existing
        ? await this.accounts.takeOver(existing, details)
        : await this.accounts.create({ ...details, email, verified: false });
      return user && verifyLetter(await this.tokens.newLink(user, 'verify'));
    });
    this.mailer.post(email, letter);
  }

  async resend(email: string): Promise<void> {
    const user = await this.accounts.findByAddress(email);
    if (user && !user.verified) this.mailer.post(email, verifyLetter(await this.tokens.newLink(user, 'verify')));
  }

  /** The link proves the address, and the password proves that its owner, not a stranger, made the newest sign-up. */
  async verify({ token, password }: VerifyDto, ip: string | undefined): Promise<void> {
    const user = await this.limits.attempt(ip, null, () => this.tokens.ownerOf(token, 'verify'));
    await this.limits.attempt(ip, user.email, async () => {
      if (await passwordMatches(password, user.passwordHash)) return;
      throw new ForbiddenException('That is not the password of the newest sign-up. Try again, or sign up again');
    });
    await this.tokens.spend(token);
    if (!(await this.accounts.markVerified(user))) throw deadLink();
  }
}
