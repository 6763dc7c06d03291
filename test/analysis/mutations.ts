import fc from 'fast-check';
import { conditionJSON, policyJSON } from '../support/arbitraries.js';

const OPERATORS = [
  ['=', '!=', '>', '>=', '<', '<='],
  ['in', 'not in'],
  ['contains', 'includes', 'not contains', 'contains all'],
  ['starts with', 'ends with', 'contains substring', 'includes'],
  ['is null', 'is not null', 'is defined', 'is not defined'],
  ['length =', 'length !=', 'length >', 'length >=', 'length <'],
];
const BLOCKS = ['all', 'any', 'none'];
const NEGATIVES = { '=': '!=', '!=': '=', '>': '<=', '<=': '>', '<': '>=', '>=': '<', in: 'not in', 'not in': 'in' };

const linesOf = (node) => node.all ?? node.any ?? node.none ?? node.where;
const nodesUnder = (node) => (node ? [node, ...(linesOf(node) ?? []).flatMap(nodesUnder)] : []);

function replace(node, next) {
  for (const name of Object.keys(node)) delete node[name];
  Object.assign(node, next);
}

/** Small edits to a list of policies in the stored form. Many keep the meaning, or nearly. */
const EDITS = [
  ({ list, choose }) => list.splice(list.indexOf(choose(list)), 1),
  ({ list }) => list.reverse(),
  ({ list, policy }) => list.push(structuredClone(policy)),
  ({ list, fresh }) => list.unshift(fresh),
  ({ policy, choose }) => delete policy.reason && (policy.effect = choose(['permit', 'deny', 'forbid'])),
  ({ policy, fresh }) => (policy.keys = fresh.keys),
  ({ policy, fresh }) => (policy.except = fresh.keys),
  ({ policy, fresh }) => (fresh.fields ? (policy.fields = fresh.fields) : delete policy.fields),
  ({ node, condition }) => replace(node, condition),
  ({ node }) => replace(node, { none: [{ none: [{ ...node }] }] }),
  ({ node, condition, choose }) => replace(node, { [choose(BLOCKS)]: [{ ...node }, condition] }),
  ({ node, condition }) => replace(node, { any: [{ ...node }, { all: [{ ...node }, condition] }] }),
  ({ node, choose }) => replace(node, { [choose(BLOCKS)]: linesOf(node) }),
  ({ rule, choose }) => (rule.operator = choose(OPERATORS.find((group) => group.includes(rule.operator)) ?? [])),
  ({ rule }) => replace(rule, { none: [{ ...rule, operator: NEGATIVES[rule.operator] }] }),
  ({ rule, choose }) => (rule.value = choose([0, 1, 2, 'a', 'b', ['a'], ['a', 'b'], [1, null], '2030-01-31'])),
  ({ rule }) => replace(rule, { ...rule, path: rule.ref, ref: rule.path }),
  ({ rule }) => (rule.path = rule.path.replace(/^doc|^resource/, (name) => (name === 'doc' ? 'resource' : 'doc'))),
  ({ rule, choose }) => {
    const parts = [rule.value].flat().map((value) => ({ ...rule, operator: choose(['=', 'contains']), value }));
    replace(rule, { [choose(BLOCKS)]: parts });
  },
  ({ rule, choose }) => {
    const guard = { path: choose([rule.path, rule.path.replace(/\.\w+$/, '')]), operator: choose(OPERATORS[4]) };
    replace(rule, { [choose(BLOCKS)]: [guard, { ...rule }] });
  },
  ({ rule, choose }) => {
    const operator = choose(OPERATORS.find((group) => group.includes(rule.operator)) ?? []);
    replace(rule, { [choose(BLOCKS)]: [{ ...rule }, { ...rule, operator }] });
  },
];

/** A function that edits a copy of a document. The result may be invalid. */
export const mutation = fc
  .tuple(fc.array(fc.noBias(fc.nat()), { minLength: 8, maxLength: 8 }), policyJSON, conditionJSON(1))
  .map(([dice, fresh, condition]) => (document) => {
    let throws = 0;
    const choose = (items) => items[dice[throws++ % dice.length] % items.length];
    const [list, ...extras] = JSON.parse(JSON.stringify([document.policies, fresh, condition]));
    const policy = choose(list);
    const nodes = nodesUnder(policy.when);
    const rule = choose(nodes.filter((node) => node.operator)) ?? { path: 'doc' };
    choose(EDITS)({ list, policy, node: choose(nodes) ?? {}, rule, choose, fresh: extras[0], condition: extras[1] });
    return { version: 1, policies: list };
  });
