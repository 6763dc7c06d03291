import { printHeader } from '../../core/text/print-line.js';
import type { Policy } from '../../core/tree/policy.js';

/** As in `the policy «Sellers sell» (policies/tickets.ability:3)`. */
export function describePolicy(policy: Policy): string {
  const { file, line } = policy.source ?? {};
  const place = file === undefined ? line && `line ${line}` : [file, line].filter(Boolean).join(':');
  return `the policy «${policy.name ?? printHeader(policy)}»${place ? ` (${place})` : ''}`;
}
