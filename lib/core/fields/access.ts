import type { Rulebook } from '../decide/rulebook.js';
import { byRank, type Entry } from '../decide/strategy.js';
import { Interpreter } from '../evaluate/interpreter.js';
import { countsFor, isIndex } from '../tree/fields.js';
import { firstSegment } from '../tree/keys.js';
import type { Policy } from '../tree/policy.js';
import { readsResource, visitContextPaths } from '../tree/reads.js';

type Segments = readonly string[];

/** A field that is only partly allowed, with the policies that apply to its record, in winning order. */
interface OpenField {
  readonly policies: readonly Policy[];
  readonly field: Segments;
}

/** How much is allowed at one place in a record. A walk over the record carries it along. */
export class FieldAccess {
  static readonly ALL = new FieldAccess([]);
  static readonly NONE = new FieldAccess([]);

  #below: Map<string, FieldAccess> | undefined;

  /** One place can be several fields, of nested records or by an ambiguous name. All of them must be allowed. */
  private constructor(private readonly open: readonly OpenField[]) {}

  static of(fields: readonly OpenField[]): FieldAccess {
    const open = fields.filter((field) => !allowsAllOf(field));
    if (open.length === 0) return FieldAccess.ALL;
    return open.every(allowsPartOf) ? new FieldAccess(open) : FieldAccess.NONE;
  }

  /** The access to one property of the object that is here. */
  at(name: string): FieldAccess {
    if (this.open.length === 0) return this;
    const known = (this.#below ??= new Map<string, FieldAccess>()).get(name);
    if (known !== undefined) return known;
    const readings = readingsOf(name);
    const below = this.open.flatMap(({ policies, field }) =>
      readings.map((reading) => ({ policies, field: [...field, ...reading] })),
    );
    const access = FieldAccess.of(below.length > readings.length ? distinct(below) : below);
    this.#below.set(name, access);
    return access;
  }

  and(other: FieldAccess): FieldAccess {
    if (this === FieldAccess.NONE || other === FieldAccess.ALL) return this;
    if (other === FieldAccess.NONE || this === FieldAccess.ALL) return other;
    return new FieldAccess([...this.open, ...other.open]);
  }
}

/** Lets the rows of one list share their access where the same policies apply to them. */
export type KnownAccess = Map<string, FieldAccess>;

/** The access at the top of one record. Each policy's condition is evaluated once, however many fields there are. */
export function accessTo(
  rulebook: Rulebook,
  own: readonly Policy[] | undefined,
  key: string,
  context: object,
  env: unknown,
  known?: KnownAccess,
): FieldAccess {
  const plan = rulebook.plan(key);
  const scope = { context, env, subject: plan.subject, now: Date.now() };
  const policies: Policy[] = [];
  let applying = plan.key;
  for (const { policy, when, position } of covering(rulebook, own, key)) {
    if (when !== undefined && !new Interpreter(plan.engine, scope, policy).holds(when)) continue;
    policies.push(policy);
    applying += ` ${position}`;
    if (policy.fields === undefined) break;
  }
  const access = known?.get(applying) ?? FieldAccess.of([{ policies, field: [] }]);
  known?.set(applying, access);
  return access;
}

/** The record's top-level attributes that the key's policies name as fields, or read. */
export function attributesOf(rulebook: Rulebook, own: readonly Policy[] | undefined, key: string): string[] {
  const { subject } = rulebook.plan(key);
  const names = new Set<string>();
  for (const { policy } of covering(rulebook, own, key)) {
    for (const field of policy.fields ?? []) names.add(firstSegment(field));
    visitContextPaths(policy.when, (path) => {
      if (readsResource(path, subject) && typeof path[1] === 'string') names.add(path[1]);
    });
  }
  return [...names];
}

function covering(rulebook: Rulebook, own: readonly Policy[] | undefined, key: string): readonly Entry[] {
  const shared = rulebook.plan(key);
  const ownPlan = own && rulebook.planOwn(shared.key, own);
  return ownPlan === undefined ? shared.covering : [...shared.covering, ...ownPlan.covering].sort(byRank);
}

/** Code further on may take the key `0` for a list index, and `a.b` or `a[b]` for a path. */
function readingsOf(name: string): Segments[] {
  if (!/^\d+$|[.[\]]/.test(name)) return [[name]];
  // No pattern names a number, so one number stands for all.
  return [[isIndex(name) ? '0' : name], name.split(/[.[\]]/).filter((part) => part !== '' && !isIndex(part))];
}

function distinct(fields: readonly OpenField[]): OpenField[] {
  const same = (a: OpenField, b: OpenField): boolean =>
    a.policies === b.policies &&
    a.field.length === b.field.length &&
    covers(a.field, b.field) &&
    covers(b.field, a.field);
  return fields.filter((field, index) => fields.findIndex((other) => same(field, other)) === index);
}

function allowsAllOf({ policies, field }: OpenField): boolean {
  return policies.find((policy) => countsFor(policy, field))?.effect === 'permit';
}

/** Whether some permit reaches into the field, at a place that no stronger deny covers. */
function allowsPartOf({ policies, field }: OpenField): boolean {
  const denied: Segments[] = [];
  for (const { effect, fields } of policies) {
    for (const pattern of fields?.map((text) => text.split('.')) ?? [[]]) {
      const place = [...field, ...pattern.slice(field.length)];
      if (effect !== 'permit') denied.push(pattern);
      else if (covers(pattern, place) && !denied.some((deny) => covers(deny, place))) return true;
    }
  }
  return false;
}

function covers(pattern: Segments, field: Segments): boolean {
  return pattern.length <= field.length && pattern.every((segment, at) => segment === '*' || segment === field[at]);
}
