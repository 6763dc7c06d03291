import type { ReactNode } from 'react';
import type { Change, Diff } from '../api/types.js';

export function summarize({ verdict, keys }: Diff): string {
  if (verdict === 'equal') return 'Nobody gains or loses access.';
  if (verdict === 'undecided') return 'No change of access was found, but one is not ruled out.';
  const { length } = keys.filter(({ changes }) => changes.length > 0);
  return `Access changes for ${length} ${length === 1 ? 'key' : 'keys'}.`;
}

export function AccessChanges({ diff }: { diff: Diff }): ReactNode {
  if (diff.verdict === 'equal') return null;
  return (
    <ul className="changes" aria-label="Changes of access">
      {diff.keys.flatMap(({ key, isNamed, changes, undecided }) => {
        const name = isNamed ? key : `other keys, such as ${key}`;
        return [
          ...changes.map((change) => <ChangeItem key={`${key} ${change.direction}`} name={name} change={change} />),
          ...undecided.map((direction) => (
            <li key={`${key} ${direction}`}>
              <p>
                <span className="badge warn">Undecided</span> A {direction} of <code>{name}</code> is not ruled out.
              </p>
            </li>
          )),
        ];
      })}
      {!diff.coversAllKeys && <li>The wildcards overlap in too many ways to compare every key.</li>}
    </ul>
  );
}

function ChangeItem({ name, change }: { name: string; change: Change }): ReactNode {
  const { direction, field, context, isOrdinary, before, after } = change;
  const facts = factsOf(context);
  return (
    <li>
      <p>
        <span className={`badge ${direction}`}>{direction === 'gain' ? 'Gains' : 'Loses'}</span> <code>{name}</code>
        {field && `, field ${field}`}
      </p>
      <dl className="facts">
        <div>
          <dt>Example</dt>
          <dd className="chips">
            {facts.length === 0 ? 'Anyone' : facts.map((fact) => <code key={fact}>{fact}</code>)}
            {!isOrdinary && <small>This rests on missing or unusual data.</small>}
          </dd>
        </div>
        <div>
          <dt>Before</dt>
          <dd>{before ?? 'No policy applies'}</dd>
        </div>
        <div>
          <dt>After</dt>
          <dd>{after ?? 'No policy applies'}</dd>
        </div>
      </dl>
    </li>
  );
}

/** Turns `{ user: { age: 17 } }` into `user.age = 17`. */
function factsOf(attributes: object, prefix = ''): string[] {
  return Object.entries(attributes).flatMap(([name, value]: [string, unknown]) =>
    typeof value === 'object' && value !== null && !Array.isArray(value)
      ? factsOf(value, `${prefix}${name}.`)
      : `${prefix}${name} = ${JSON.stringify(value)}`,
  );
}
