import { BaseAbility, type CheckOptions, type EnforceOptions } from '../decide/base-ability.js';
import { interpret } from '../decide/plan.js';
import type { AbilityResult } from '../decide/result.js';
import { Rulebook } from '../decide/rulebook.js';
import { AbilityUsageError } from '../errors.js';
import { Judge } from '../evaluate/judge.js';
import { LOCAL_CLOCK, LocalClock } from '../evaluate/local-clock.js';
import type { Matcher } from '../evaluate/operators.js';
import { attribute } from '../evaluate/paths.js';
import { permittedFields } from '../fields/redact.js';
import type { Condition, Path, Policy } from '../tree/policy.js';
import type { AbilityKey, ShownRecord } from '../types/registered.js';
import {
  checksumOf,
  SNAPSHOT_VERSION,
  type AbilitySnapshot,
  type Body,
  type PackedCondition,
  type PackedOperand,
  type PackedPolicy,
} from './format.js';
import { unpackValue } from './values.js';

/** What one user may do, by a snapshot. A check without a record throws where the answer depends on one. */
export interface UnpackedAbility {
  can<Key extends AbilityKey>(key: Key, record?: ShownRecord<Key>, options?: CheckOptions): boolean;
  cannot<Key extends AbilityKey>(key: Key, record?: ShownRecord<Key>, options?: CheckOptions): boolean;
  /** The answer and its reason. Policies and explanations stay on the server. */
  resolve<Key extends AbilityKey>(
    key: Key,
    record?: ShownRecord<Key>,
    options?: CheckOptions,
  ): Omit<AbilityResult, 'policy' | 'explain'>;
  /** Throws an `AbilityError` unless the check allows. */
  enforce<Key extends AbilityKey>(key: Key, record?: ShownRecord<Key>, options?: EnforceOptions): void;
  /** Those of `allFields` that `can(key, record, { field })` allows. */
  permittedFields<Key extends AbilityKey, Name extends string>(
    key: Key,
    // eslint-disable-next-line @typescript-eslint/no-redundant-type-constituents -- redundant only without generated types
    record: ShownRecord<Key> | undefined,
    allFields: readonly Name[],
    options?: Pick<CheckOptions, 'with'>,
  ): Name[];
}

export interface Unpacked {
  /** Null where no rule follows the clock. */
  readonly packedAt: number | null;
  /** An ability whose clock stands at `now`, or else runs. */
  readonly abilityAt: (now?: number) => UnpackedAbility;
}

/** The ability in a snapshot. Throws an `AbilityUsageError` if that is damaged, or of another version. */
export function unpackAbility(snapshot: AbilitySnapshot): UnpackedAbility {
  return readSnapshot(snapshot).abilityAt();
}

export function readSnapshot(snapshot: AbilitySnapshot): Unpacked {
  const { version, checksum, body } = Object(snapshot) as Partial<AbilitySnapshot>;
  if (typeof version === 'number' && version !== SNAPSHOT_VERSION) {
    throw new AbilityUsageError(
      `Cannot read a snapshot of version ${version}. Use the same nest-ability release as the server.`,
    );
  }
  const text = JSON.stringify(body ?? null);
  if (version !== SNAPSHOT_VERSION || checksum !== checksumOf(text)) {
    throw new AbilityUsageError(
      'This is no snapshot, or a damaged one. Pass the object from ability.pack() unchanged.',
    );
  }
  // A copy, so that later changes to the snapshot change no answer.
  return readBody(JSON.parse(text) as Body);
}

export function readBody([strict, packedAt, timeZone, packedValues, policies]: Body): Unpacked {
  const rulebook = new Rulebook(policies.map(readPolicy), 'first-match', {
    judge: new Judge(strict, nativeMatcher),
    onDoubt: undefined,
    roles: { apply: (condition) => condition },
    deciderFor: interpret,
    explain() {
      throw new AbilityUsageError('A snapshot has no explanations. Ask on the server.');
    },
  });
  const values = packedValues.map(unpackValue);
  const clock = timeZone === null ? undefined : new LocalClock(timeZone);
  return {
    packedAt,
    abilityAt(now) {
      const env = { now: now === undefined ? now : new Date(now), time: undefined, [LOCAL_CLOCK]: clock };
      return new SnapshotAbility(rulebook, values, env, undefined);
    },
  };
}

class SnapshotAbility extends BaseAbility {
  override resolve(key: string, record?: unknown, options?: CheckOptions): AbilityResult {
    // Rules on `env` are settled already, so a deny would not see this one.
    if (options?.with && attribute(options.with, 'env') !== undefined) {
      throw new AbilityUsageError('A snapshot takes no `env`. Supply it on the server, before packing.');
    }
    return super.resolve(key, record, options);
  }

  permittedFields<Name extends string>(
    key: string,
    record: unknown,
    allFields: readonly Name[],
    options?: Pick<CheckOptions, 'with'>,
  ): Name[] {
    return permittedFields(this, key, record, allFields, options);
  }
}

function readPolicy([effect, keys, except, fields, reason, when]: PackedPolicy): Policy {
  return {
    effect,
    name: undefined,
    reason: reason ?? undefined,
    keys,
    except,
    fields: fields ?? undefined,
    when: { kind: 'all', name: undefined, conditions: when ? [readCondition(when)] : [] },
  };
}

function readCondition(packed: PackedCondition): Condition {
  if (packed[0] !== 'rule') {
    const [kind, lines, element, path] = packed;
    return { kind, name: undefined, conditions: lines.map(readCondition), element, path } as Condition;
  }
  const [kind, left, operator, negated, value, ref, offset] = packed;
  return {
    kind,
    name: undefined,
    path: readOperand(left),
    operator,
    negated,
    value: value ?? undefined,
    ref: ref === null ? undefined : readOperand(ref),
    offset: offset ?? undefined,
  };
}

/** The list of values stands in for the user. */
function readOperand(operand: PackedOperand): Path {
  return typeof operand === 'number' ? ['user', operand] : operand;
}

/** Takes what `packPattern` wrote. On text that is too long there is no answer, which makes the rule unknown. */
function nativeMatcher(packed: string): Matcher | undefined {
  if (packed === '') return undefined;
  const longest = parseInt(packed);
  const pattern = new RegExp(packed.slice(packed.indexOf(':') + 1), 'u');
  return (text) => (text.length > longest ? undefined : pattern.test(text));
}
