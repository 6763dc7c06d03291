import { AbilityUsageError } from '../errors.js';
import { didYouMean } from './nearest.js';

/** A misspelt option would silently leave its default in force, which may allow more than was meant. */
export function rejectUnknownOptions(owner: string, options: object, known: readonly string[]): void {
  for (const name of Object.keys(options)) {
    if (known.includes(name)) continue;
    const hint = didYouMean(name, known) ?? `Its options are ${known.join(', ')}.`;
    throw new AbilityUsageError(`${owner} has no option \`${name}\`. ${hint}`);
  }
}
