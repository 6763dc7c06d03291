import { AbilityUsageError } from '../errors.js';
import { isPromise } from '../evaluate/values.js';
import { enforceLimit, LIMITS, pastLimit } from '../tree/limits.js';
import { Mistake } from '../tree/mistake.js';
import { validField, validLabel } from '../tree/names.js';
import { isList, type Effect, type Policy } from '../tree/policy.js';
import type { AnySubjects, PolicyBuilder, Refusal } from './builder.js';
import { ANY, Declaration } from './declaration.js';
import { lazyList } from './lazy-list.js';
import { readConditions } from './read-conditions.js';
import { usageError } from './ref.js';
import { actionSegments, subjectName } from './subjects.js';

const VERBS: Readonly<Record<Effect, string>> = { permit: 'can', deny: 'cannot', forbid: 'forbid' };

const PERMIT: Refusal = Object.freeze({
  because(): never {
    throw new AbilityUsageError('because(): A reason belongs on `cannot` or `forbid`.');
  },
});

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
  const definition = new Definition();
  let returned: unknown;
  try {
    returned = define({
      can: (...call: unknown[]) => definition.declare('permit', call),
      cannot: (...call: unknown[]) => definition.declare('deny', call),
      forbid: (...call: unknown[]) => definition.declare('forbid', call),
    });
  } finally {
    definition.isOpen = false;
  }
  if (isPromise(returned)) {
    // The error below says it all. Unheard, the function's own failure would end the process.
    returned.then(undefined, () => {});
    throw tooLate();
  }
  return lazyList(definition.declarations);
}

class Definition {
  readonly declarations: Declaration[] = [];
  isOpen = true;

  declare(effect: Effect, call: readonly unknown[]): Refusal {
    if (!this.isOpen) throw tooLate();
    let declaration: Declaration;
    try {
      if (this.declarations.length >= LIMITS.policies.most) throw pastLimit('policies');
      declaration = readCall(effect, call);
    } catch (error) {
      throw usageError(`${VERBS[effect]}(${describe(call[0])}, ${describe(call[1])})`, error);
    }
    this.declarations.push(declaration);
    return effect === 'permit' ? PERMIT : { because: this.#explain.bind(this, declaration) };
  }

  #explain(declaration: Declaration, reason: unknown): void {
    if (!this.isOpen) throw tooLate();
    try {
      if (typeof reason !== 'string') throw new Mistake('A reason is text.');
      declaration.reason = validLabel(reason);
    } catch (error) {
      throw usageError('because()', error);
    }
  }
}

/** Goes by the number of arguments, so that conditions which came out undefined do not mean "always". */
function readCall(effect: Effect, call: readonly unknown[]): Declaration {
  if (call.length > 4) throw new Mistake('There are too many arguments.', 'Put all conditions in one object.');
  const actions = isList(call[0]) ? readEach('actions', call[0], readAction) : readAction(call[0]);
  const subjects = isList(call[1]) ? readEach('subjects', call[1], readSubject) : readSubject(call[1]);
  if (isList(actions) && isList(subjects)) enforceLimit('list', actions.length * subjects.length);
  if (call.length < 3) return new Declaration(effect, actions, subjects, undefined, undefined);
  const third = call[2];
  if (call.length === 3 && typeof third !== 'string' && !isList(third)) {
    return new Declaration(effect, actions, subjects, undefined, readConditions(third));
  }
  const fields = isList(third) ? readEach('fields', third, readField) : [readField(third)];
  return new Declaration(effect, actions, subjects, fields, call.length > 3 ? readConditions(call[3]) : undefined);
}

function readAction(action: unknown): string {
  // The usual four need no look at their letters.
  if (action === 'read' || action === 'create' || action === 'update' || action === 'delete') return action;
  return action === 'manage' ? ANY : actionSegments(action);
}

function readSubject(subject: unknown): string {
  return subject === 'all' ? ANY : subjectName(subject);
}

function readField(field: unknown): string {
  if (typeof field !== 'string') throw new Mistake('Fields are a name or a list of names.', 'Conditions come last.');
  return validField(field);
}

function readEach(what: string, list: readonly unknown[], read: (item: unknown) => string): string[] {
  if (list.length === 0) throw new Mistake(`The list of ${what} is empty.`, 'Fill it, or leave the call out.');
  if (list.length > LIMITS.list.most) throw pastLimit('list');
  const names = new Array<string>(list.length);
  for (let index = 0; index < names.length; index++) names[index] = read(list[index]);
  return names;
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
