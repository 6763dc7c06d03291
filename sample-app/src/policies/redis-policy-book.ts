import type { Redis } from 'ioredis';
import type { PolicyInput } from 'nest-ability';
import { type RedisPolicies, redisPolicies } from 'nest-ability/redis';
import type { PolicyBook, PolicyText } from './policy-book.js';
import type { TablePolicyBook } from './table-policy-book.js';

/** Policies in Redis, with a copy in the database, so that losing Redis's data brings no revoked permission back. */
export class RedisPolicyBook implements PolicyBook {
  private readonly shared: RedisPolicies;

  constructor(
    client: Redis,
    private readonly table: TablePolicyBook,
  ) {
    this.shared = redisPolicies(client, { initial: table });
  }

  load(): PolicyInput | Promise<PolicyInput> {
    return this.shared.load();
  }

  watch(changed: () => Promise<void>, check: (candidate: PolicyInput) => void): () => unknown {
    return this.shared.watch!(changed, check);
  }

  read(): Promise<PolicyText> {
    return this.shared.read();
  }

  async publish(text: string, edited: { version: number }): Promise<PolicyText> {
    const published = await this.shared.publish(text, edited);
    await this.copyToTable();
    return published;
  }

  /** Reads the table before Redis, so that of two publishers the slower one cannot append the older text. */
  private async copyToTable(): Promise<void> {
    for (;;) {
      const { version } = await this.table.read();
      const { text } = await this.shared.read();
      if (await this.table.append(text, version + 1)) return;
    }
  }
}
