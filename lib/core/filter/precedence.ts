import type { Plan } from '../decide/plan.js';
import type { Scope } from '../evaluate/paths.js';
import { and, joinEach, or } from './formula.js';
import type { Residue } from './residue.js';
import { Specialiser } from './specialiser.js';

/** Some denies, and the permits that come next in winning order. */
interface Round {
  readonly undenied: Residue[];
  readonly permitted: Residue[];
}

const MOST_NESTED_ROUNDS = 5;

/** True for the records that the plan allows. */
export function residueOf({ entries, engine }: Plan, scope: Scope): Residue {
  const rounds: Round[] = [];
  for (const { policy, when } of entries) {
    const isPermit = policy.effect === 'permit';
    const passing = new Specialiser(engine, scope, policy).passing(when);
    if (passing === !isPermit) continue;
    let round = rounds.at(-1);
    if (round === undefined || (!isPermit && round.permitted.length > 0)) {
      rounds.push((round = { undenied: [], permitted: [] }));
    }
    (isPermit ? round.permitted : round.undenied).push(passing);
    if (passing === isPermit) break;
  }
  return allowedBy(rounds);
}

/**
 * Each round nests the later ones, and databases limit nesting. So many rounds are cut in halves, which
 * repeats the denies of the first half and keeps the depth logarithmic.
 */
function allowedBy(rounds: readonly Round[]): Residue {
  if (rounds.length <= MOST_NESTED_ROUNDS) {
    return rounds.reduceRight<Residue>((later, round) => and(undeniedBy(round), or(permittedBy(round), later)), false);
  }
  const first = rounds.slice(0, rounds.length >> 1);
  return or(allowedBy(first), and(joinEach(true, first, undeniedBy), allowedBy(rounds.slice(first.length))));
}

function undeniedBy({ undenied }: Round): Residue {
  return joinEach(true, undenied, (part) => part);
}

function permittedBy({ permitted }: Round): Residue {
  return joinEach(false, permitted, (part) => part);
}
