import { AbilityUsageError } from '../errors.js';
import { isPromise } from '../evaluate/values.js';
import { enforceLimit } from '../tree/limits.js';
import { Mistake } from '../tree/mistake.js';
import { validField, validLabel } from '../tree/names.js';
import { makePolicy } from '../tree/nodes.js';
import { isList, type Effect, type Policy } from '../tree/policy.js';
import type { AnySubjects, PolicyBuilder, Refusal } from './builder.js';
import { readConditions } from './read-conditions.js';
import { usageError } from './ref.js';
import { actionSegments, subjectSegment } from './subjects.js';

const VERBS: Readonly<Record<Effect, string>> = { permit: 'can', deny: 'cannot', forbid: 'forbid' };

/**
 * Policies written in code. `can('read', 'BlogPost')` permits the key `blogPost.read`.
 * `Subjects` gives the type of each subject that goes by a name, and `Action` the actions that exist.
 */
export function definePolicies<Subjects extends object = AnySubjects, Action extends string = string>(
  define: (builder: PolicyBuilder<Subjects, Action>) => void,
): Policy[] {
  if (typeof define !== 'function') {
    throw new AbilityUsageError('`definePolicies` takes a function, as in definePolicies(({ can }) => { … }).');
  }
  const draft = new Draft();
  const returned: unknown = define({
    can: (...call: unknown[]) => draft.declare('permit', call),
    cannot: (...call: unknown[]) => draft.declare('deny', call),
    forbid: (...call: unknown[]) => draft.declare('forbid', call),
  });
  draft.isOpen = false;
  if (isPromise(returned)) {
    // The error below says it all. Unheard, the function's own failure would end the process.
    returned.then(undefined, () => {});
    throw tooLate();
  }
  return draft.policies;
}

class Draft {
  readonly policies: Policy[] = [];
  isOpen = true;

  declare(effect: Effect, call: readonly unknown[]): Refusal {
    if (!this.isOpen) throw tooLate();
    try {
      enforceLimit('policies', this.policies.length + 1);
      return new Declared(this, this.policies.push(readCall(effect, call)) - 1);
    } catch (error) {
      throw usageError(`${VERBS[effect]}(${describe(call[0])}, ${describe(call[1])})`, error);
    }
  }
}

class Declared implements Refusal {
  constructor(
    private readonly draft: Draft,
    private readonly position: number,
  ) {}

  because(reason: string): void {
    const { policies, isOpen } = this.draft;
    if (!isOpen) throw tooLate();
    const { effect, keys, fields, when } = policies[this.position]!;
    try {
      if (effect === 'permit') throw new Mistake('A reason belongs on `cannot` or `forbid`.');
      if (typeof reason !== 'string') throw new Mistake('A reason is text.');
      policies[this.position] = makePolicy({ effect, keys, fields, when, reason: validLabel(reason) });
    } catch (error) {
      throw usageError('because()', error);
    }
  }
}

/** Goes by the number of arguments, so that conditions which came out undefined do not mean "always". */
function readCall(effect: Effect, call: readonly unknown[]): Policy {
  const keys = keysOf(call[0], call[1]);
  const hasFields = call.length > 3 || typeof call[2] === 'string' || isList(call[2]);
  const fields = hasFields ? fieldsOf(call[2]) : undefined;
  const conditionsAt = hasFields ? 3 : 2;
  const when = call.length > conditionsAt ? readConditions(call[conditionsAt]) : undefined;
  if (call.length > 4) throw new Mistake('There are too many arguments.', 'Put all conditions in one object.');
  return makePolicy({ effect, keys, fields, when });
}

function keysOf(actions: unknown, subjects: unknown): string[] {
  if (!isList(actions) && !isList(subjects)) return [keyOf(actions, subjects)];
  const keys: string[] = [];
  for (const subject of filled('subjects', subjects)) {
    for (const action of filled('actions', actions)) keys.push(keyOf(action, subject));
  }
  enforceLimit('list', keys.length);
  return keys;
}

function keyOf(action: unknown, subject: unknown): string {
  if (subject === 'all') return action === 'manage' ? '*' : `*.${actionSegments(action)}`;
  return `${subjectSegment(subject)}.${action === 'manage' ? '*' : actionSegments(action)}`;
}

function fieldsOf(fields: unknown): string[] {
  const list = filled('fields', fields);
  enforceLimit('list', list.length);
  return [...list].map((field) => {
    if (typeof field !== 'string') throw new Mistake('Fields are a name or a list of names.', 'Conditions come last.');
    return validField(field);
  });
}

function filled(what: string, given: unknown): readonly unknown[] {
  if (!isList(given)) return [given];
  if (given.length === 0) throw new Mistake(`The list of ${what} is empty.`, 'Fill it, or leave the call out.');
  return given;
}

function describe(name: unknown): string {
  if (isList(name)) return name.length === 0 ? '[]' : `[${describe(name[0])}${name.length > 1 ? ', …' : ''}]`;
  if (typeof name === 'function') return name.name;
  return typeof name === 'string' ? JSON.stringify(name.slice(0, 60)) : typeof name;
}

function tooLate(): AbilityUsageError {
  return new AbilityUsageError(
    '`definePolicies` has returned, so later declarations would be lost. Await your data first, then call it with a synchronous function.',
  );
}
