import type { SyntaxProblem } from 'nest-ability/core';
import type { ReactNode } from 'react';
import type { Preview } from '../api/types.js';
import type { Query } from '../api/use-query.js';
import { Problem } from '../ui/messages.js';
import { AccessChanges, summarize } from './access-changes.js';

type Jump = (line: number, column: number) => void;

/** What is wrong with a draft, and what it would change. */
export function Review({ preview, onJump }: { preview: Query<Preview>; onJump: Jump }): ReactNode {
  const { data, problem, reload } = preview;
  if (!data && problem) {
    return (
      <Problem>
        {problem}{' '}
        <button className="link" onClick={() => void reload()}>
          Check again
        </button>
      </Problem>
    );
  }
  return (
    <>
      <p role="status">{data ? headline(data) : 'Checking…'}</p>
      {data?.errors.map((error, index) => (
        <Finding key={index} tone="bad" problem={error} onJump={onJump} />
      ))}
      {data?.warnings.map((warning, index) => (
        <Finding key={index} tone="warn" problem={warning} onJump={onJump} />
      ))}
      {data?.diff && <AccessChanges diff={data.diff} />}
    </>
  );
}

function headline({ errors, diff }: Preview): string {
  if (errors.length === 0 && diff) return summarize(diff);
  return `Mend ${errors.length === 1 ? 'this error' : `these ${errors.length} errors`} to publish.`;
}

function Finding({ tone, problem, onJump }: { tone: string; problem: SyntaxProblem; onJump: Jump }): ReactNode {
  const { line, column = 1, message, hint } = problem;
  return (
    <p className={`message ${tone}`}>
      {line !== undefined && (
        <button className="link" onClick={() => onJump(line, column)}>
          Line {line}
        </button>
      )}{' '}
      {message} {hint}
    </p>
  );
}
