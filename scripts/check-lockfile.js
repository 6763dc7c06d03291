// A download address in the lock file would tie every clone to one registry or mirror.
import { readFileSync } from 'node:fs';

const { packages } = JSON.parse(readFileSync('package-lock.json', 'utf8'));
const tied = Object.keys(packages).filter((path) => packages[path].resolved?.includes('://'));

if (tied.length > 0) {
  console.error(`package-lock.json holds the download address of ${tied.length} packages, such as ${tied[0]}.`);
  console.error('Run `npm install --package-lock-only --omit-lockfile-registry-resolved`.');
  process.exitCode = 1;
}
