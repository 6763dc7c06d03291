import type { ExplanationNode } from 'nest-ability/core';
import type { ReactNode } from 'react';

const MARKS = { match: '✓', mismatch: '✗', unknown: '?' };

/** Each policy that covers the key. The one that decided is open. */
export function Explanation({ policies }: { policies: readonly ExplanationNode[] }): ReactNode {
  return (
    <div className="explanation">
      {!policies.some(({ won }) => won) && <p className="muted">No policy applies, so the answer is deny.</p>}
      {policies.map((policy, index) => (
        <details key={index} open={policy.won}>
          <summary>
            <Mark of={policy} /> <code className={policy.effect}>{policy.effect}</code> {policy.name}{' '}
            {policy.won && <span className="badge yours">decides</span>}
          </summary>
          {policy.children.length > 0 ? <Lines nodes={policy.children} /> : <p className="muted">It always applies.</p>}
        </details>
      ))}
    </div>
  );
}

function Lines({ nodes }: { nodes: readonly ExplanationNode[] }): ReactNode {
  return (
    <ul>
      {nodes.map((node, index) => (
        <li key={index}>
          <Mark of={node} /> <code>{node.name}</code> <small>{evidenceOf(node)}</small>
          {node.children.length > 0 && <Lines nodes={node.children} />}
        </li>
      ))}
    </ul>
  );
}

function Mark({ of: { outcome } }: { of: ExplanationNode }): ReactNode {
  return (
    <span role="img" aria-label={outcome} title={outcome} className={`mark ${outcome}`}>
      {MARKS[outcome]}
    </span>
  );
}

function evidenceOf({ values = {}, cause }: ExplanationNode): string {
  const parts = [...Object.entries(values).map((pair) => pair.join(' is ')), cause].filter(Boolean);
  return parts.length > 0 ? `(${parts.join(', ')})` : '';
}
