import type { Rulebook } from '../decide/rulebook.js';
import { rankOf } from '../decide/strategy.js';
import type { Policy } from '../tree/policy.js';
import { readsClock } from '../tree/reads.js';
import {
  checksumOf,
  SNAPSHOT_VERSION,
  type AbilitySnapshot,
  type Body,
  type PackedCondition,
  type PackedOperand,
  type PackedPolicy,
  type PackedValue,
} from './format.js';
import { packPattern } from './pack-pattern.js';
import { withoutIdleDenies } from './prune.js';
import { Specialiser, type Operand, type Remainder } from './specialise.js';
import { packValue } from './values.js';

export function packAbility(
  rulebook: Rulebook,
  user: unknown,
  env: unknown,
  own: readonly Policy[] | undefined,
): AbilitySnapshot {
  const { strategy, policies: shared, engine } = rulebook;
  const specialiser = new Specialiser(engine.judge, user, env);
  const declared = strategy === 'first-match' ? [...(own ?? []), ...shared] : [...shared, ...(own ?? [])];
  const remaining = declared.flatMap((policy, position) => {
    const when = policy.when === undefined || specialiser.remainder(policy, engine.roles.apply(policy.when));
    return when === false ? [] : [{ policy, when, rank: rankOf(strategy, policy.effect, position) }];
  });

  const writer = new Writer();
  const policies = withoutIdleDenies(remaining)
    .sort((a, b) => a.rank - b.rank)
    .map(({ policy, when }) => writer.policy(policy, when));
  const packedAt = writer.clockParts.size > 0 ? Date.now() : null;
  const timeZone = writer.clockParts.has('time') ? specialiser.timeZone! : null;
  const text = JSON.stringify([engine.judge.strict, packedAt, timeZone, writer.values, policies] satisfies Body);
  return { version: SNAPSHOT_VERSION, checksum: checksumOf(text), body: JSON.parse(text) as Body };
}

/** Writes what remains of the policies, and gathers the values that only those remains compare with. */
class Writer {
  readonly values: PackedValue[] = [];
  /** Which of `env.now` and `env.time` are read. */
  readonly clockParts = new Set<unknown>();
  readonly #positions = new Map<string, number>();

  policy({ effect, keys, except, fields, reason }: Policy, when: Remainder): PackedPolicy {
    return [effect, keys, except, fields ?? null, reason ?? null, when === true ? null : this.#condition(when)];
  }

  #condition(line: Remainder): PackedCondition {
    if (typeof line === 'boolean') return [line ? 'all' : 'any', []];
    switch (line.kind) {
      case 'and':
      case 'or':
        return [line.kind === 'and' ? 'all' : 'any', line.parts.map((part) => this.#condition(part))];
      case 'some':
      case 'every':
        this.#operand({ open: true, path: line.path });
        return [line.kind, [this.#condition(line.body)], line.element, line.path];
      case 'rule': {
        const { operator, value = null, offset = null } = line.rule;
        const literal = operator === 'matches' ? packPattern(value as string) : value;
        const left = this.#operand(line.left);
        return ['rule', left, operator, line.negated, literal, line.right ? this.#operand(line.right) : null, offset];
      }
    }
  }

  #operand(operand: Operand): PackedOperand {
    if (operand.open) {
      if (readsClock(operand.path)) this.clockParts.add(operand.path[1]);
      return operand.path;
    }
    const packed = packValue(operand.value);
    const text = JSON.stringify(packed);
    if (!this.#positions.has(text)) this.#positions.set(text, this.values.push(packed) - 1);
    return this.#positions.get(text)!;
  }
}
