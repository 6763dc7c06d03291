import type { Field } from '../tree/fields.js';
import { checkedKey, coversKey } from '../tree/keys.js';
import type { Policy } from '../tree/policy.js';
import { KeyIndex } from './key-index.js';
import { interpret, JointPlan, KeyPlan, timeFor, type Engine, type Plan } from './plan.js';
import { allows, byRank, rankOf, type Entry, type Strategy } from './strategy.js';

/** Keys can come from callers, so the kept plans have a budget, in entries, and a huge key gets none of it. */
const PLAN_BUDGET = 1_000_000;
const LEAST_PLAN_COST = 100;
const LONGEST_KEPT_KEY = 1_000;

/** A look-up here takes half the time of one in a Map, and every check starts with one. */
function noPlans(): Record<string, KeyPlan | undefined> {
  return Object.setPrototypeOf({}, null) as Record<string, undefined>;
}

/** One set of valid policies with its settings. It plans each key on first use. */
export class Rulebook {
  readonly #index: KeyIndex;
  #plans = noPlans();
  #spent = 0;

  constructor(
    readonly policies: readonly Policy[],
    readonly strategy: Strategy,
    readonly engine: Engine,
  ) {
    this.#index = new KeyIndex(policies);
  }

  plan(key: string): KeyPlan {
    return (typeof key === 'string' ? this.#plans[key] : undefined) ?? this.#addPlan(key);
  }

  /** The plan over the shared policies and one user's own. */
  planWith(key: string, own: readonly Policy[] | undefined, field: Field): Plan {
    const shared = this.plan(key);
    const ownPlan = own && this.planOwn(shared.key, own);
    return ownPlan === undefined
      ? shared.forField(field)
      : new JointPlan(shared.forField(field), ownPlan.forField(field));
  }

  /** The answer about a whole record, for a user with policies of their own. */
  allowsWith(key: string, own: readonly Policy[], context: object, env: unknown): boolean {
    const plan = this.planWith(key, own, undefined);
    return allows(plan.decide(context, env, timeFor(plan)));
  }

  /** The plan of one user's own policies for a checked key. They last one request, so compiling would not pay. */
  planOwn(key: string, own: readonly Policy[]): KeyPlan | undefined {
    const first = this.firstOwnPosition(own.length);
    const entries: Entry[] = [];
    own.forEach((policy, index) => {
      if (coversKey(policy, key)) entries.push(this.entry(policy, first + index));
    });
    return entries.length === 0 ? undefined : new KeyPlan(key, entries.sort(byRank), this.engine, interpret);
  }

  #addPlan(key: string): KeyPlan {
    const plan = this.#makePlan(checkedKey(key));
    if (key.length > LONGEST_KEPT_KEY) return plan;
    const cost = Math.max(LEAST_PLAN_COST, plan.covering.length);
    if ((this.#spent += cost) > PLAN_BUDGET) [this.#plans, this.#spent] = [noPlans(), cost];
    return (this.#plans[key] = plan);
  }

  #makePlan(key: string): KeyPlan {
    const entries = this.#index
      .positionsCovering(key)
      .map((position) => this.entry(this.policies[position]!, position));
    return new KeyPlan(key, entries.sort(byRank), this.engine, this.engine.deciderFor);
  }

  protected firstOwnPosition(count: number): number {
    return this.strategy === 'first-match' ? -count : this.policies.length;
  }

  protected entry(policy: Policy, position: number): Entry {
    const when = policy.when && this.engine.roles.apply(policy.when);
    return {
      policy,
      when,
      position,
      rank: rankOf(this.strategy, policy.effect, position),
      permits: policy.effect === 'permit',
    };
  }
}
