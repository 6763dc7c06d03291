import { SIGNS, type Cell, type Table, type TableRow } from './table.js';

/** A match is not green, since it may be a deny that matched. */
const OUTCOMES: Readonly<Record<string, string>> = { '✓': 'match', '✗': 'mismatch', '?': 'depends' };

const STYLE = `
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif;
  --allow: light-dark(#116329, #7ee2a0); --deny: light-dark(#a3202b, #ff9d9d); --depends: light-dark(#7a5600, #f0cd6b);
  --line: light-dark(#d5d9de, #3d434b); }
body { margin: 2rem; }
h1 { font-size: 1.5rem; margin: 0; }
h2 { font-size: 1rem; margin: 1.5rem 0 .5rem; overflow-wrap: anywhere; }
table { border-collapse: collapse; }
th, td { border: 1px solid var(--line); padding: 0; }
th { padding: .35rem .7rem; text-align: left; }
tbody th { font: 14px ui-monospace, monospace; }
thead th { position: sticky; top: 0; background: Canvas; }
td button { width: 100%; padding: .4rem .8rem; border: 0; font: inherit; color: inherit; white-space: nowrap;
  background: color-mix(in srgb, currentColor 9%, Canvas); cursor: pointer; }
td.allow button { font-weight: 600; background: color-mix(in srgb, currentColor 20%, Canvas); }
td button:hover, td button:focus-visible { outline: 2px solid; outline-offset: -2px; }
.allow { color: var(--allow); } .deny { color: var(--deny); } .depends { color: var(--depends); }
.match { font-weight: 600; } .mismatch { opacity: .7; }
[popover] { max-width: min(60rem, 88vw); max-height: 80vh; padding: 0 1.5rem .5rem; border: 1px solid var(--line);
  border-radius: 8px; overflow-wrap: anywhere; }
[popover]::backdrop { background: #0006; }
pre { font-size: 13px; white-space: pre-wrap; }`;

/** One page that loads nothing and runs no script: a cell opens its explanation as a popover. */
export function matrixPage(tables: readonly Table[]): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Who may do what</title>
<style>${STYLE}</style>
<h1>Who may do what</h1>
<p>Select a cell to see why. Escape closes the explanation.</p>
${tables.map(tableHTML).join('\n')}
</html>
`;
}

function tableHTML({ file, users, rows }: Table, table: number): string {
  const heads = ['Key', 'Record', ...users].map((name) => `<th scope="col">${escaped(name)}</th>`);
  const body = rows.map((row, index) => {
    const names = [row.key, row.record ?? ''].map((name) => `<th scope="row">${escaped(name)}</th>`);
    const cells = row.cells.map((cell, column) => cellHTML(cell, row, users[column]!, `c${table}-${index}-${column}`));
    return `<tr>${names.join('')}${cells.join('')}</tr>`;
  });
  return `<h2>${escaped(file)}</h2>
<table><thead><tr>${heads.join('')}</tr></thead><tbody>
${body.join('\n')}
</tbody></table>`;
}

function cellHTML({ answer, decision, reason, explanation }: Cell, row: TableRow, user: string, id: string): string {
  const title = [user, row.key, row.record].filter((part) => part !== undefined).join(' · ');
  const lines = explanation.split('\n').map((line) => {
    return `<span class="${OUTCOMES[line.trimStart().charAt(0)] ?? ''}">${escaped(line)}</span>`;
  });
  const why = reason === undefined ? '' : `<p>Reason: ${escaped(reason)}</p>`;
  return (
    `<td class="${answer}"><button popovertarget="${id}">${SIGNS[answer]} ${answer}</button>` +
    `<div popover id="${id}"><h2>${escaped(title)}</h2><p class="${answer}">This is ${escaped(decision)}.</p>${why}` +
    `<pre>${lines.join('\n')}</pre></div></td>`
  );
}

function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
