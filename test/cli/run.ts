import { runCommandLine } from '../../lib/cli/program.js';
import { folderWith } from '../files/folder.js';

/** Makes a folder with these files. In the arguments of `ability` and in its output, `~` stands for that folder. */
export function project(files) {
  const folder = folderWith(files);
  async function ability(line, { hasColour = false } = {}) {
    const printed = { out: '', error: '' };
    const args = (Array.isArray(line) ? line : line.split(' ')).map((arg) => arg.replace(/^~/, folder));
    const write = (stream) => (text) => (printed[stream] += text.replaceAll(folder, '~'));
    const code = await runCommandLine(args, { version: '1.2.3', hasColour, out: write('out'), error: write('error') });
    return { code, ...printed, json: args.includes('--json') ? JSON.parse(printed.out) : undefined };
  }
  return { folder, ability };
}

export const POLICIES = `# @name Sellers sell
permit permission.ticket.sell if all:
  user.roles contains 'seller'
  env.time.hour >= 9

# @name Sold is sold
# @reason Already sold
forbid permission.ticket.sell if all:
  ticket.status = 'sold'

deny permission.ticket.sell fields [price]
`;

export const FIXTURES = `users:
  sam: { roles: [seller] }
  max: { roles: [manager] }
  guest: null
records:
  ticket:
    free: { status: available }
    sold: { status: sold }
env: { now: 2030-01-31T12:00Z }
`;
