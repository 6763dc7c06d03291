import { randomUUID } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Injectable, Logger, type OnApplicationShutdown } from '@nestjs/common';
import { createTransport } from 'nodemailer';
import { Settings } from '../settings/settings.js';

export interface Letter {
  readonly subject: string;
  readonly text: string;
  readonly link?: string;
}

@Injectable()
export class Mailer implements OnApplicationShutdown {
  private readonly logger = new Logger('Mail');
  private readonly pending = new Set<Promise<void>>();

  constructor(private readonly settings: Settings) {}

  /** Returns at once and only logs a failure, since a wait or an error would tell that the address has an account. */
  post(address: string, letter: Letter): void {
    const delivery = this.deliver(address, letter)
      .catch((error: Error) => this.logger.error(`"${letter.subject}" could not be sent: ${error.message}`))
      .finally(() => this.pending.delete(delivery));
    this.pending.add(delivery);
  }

  async onApplicationShutdown(): Promise<void> {
    await Promise.all(this.pending);
  }

  private async deliver(address: string, { subject, text, link }: Letter): Promise<void> {
    const { SMTP_URL, MAIL_FROM, OUTBOX_DIR } = this.settings;
    const mail = { from: MAIL_FROM, to: { name: '', address }, subject, text: link ? `${text}\n\n${link}\n` : text };
    if (SMTP_URL) {
      await createTransport(SMTP_URL).sendMail(mail);
      return;
    }
    const { message } = await createTransport({ streamTransport: true }).sendMail(mail);
    const file = join(OUTBOX_DIR, `${Date.now()}-${randomUUID()}.eml`);
    await mkdir(OUTBOX_DIR, { recursive: true });
    await writeFile(file, message, { mode: 0o600 });
    this.logger.log(`"${subject}" to ${address} is in ${file}${link ? `, with the link ${link} ` : ''}`);
  }
}
