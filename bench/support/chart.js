import { formatTime } from './measure.js';

const [LEFT, WIDTH, ROW, TOP] = [230, 430, 28, 48];

/** An SVG bar for each time, on a logarithmic scale from 1 ns. */
export function drawChart(title, times, isOurs) {
  const rows = Object.entries(times).sort(([, a], [, b]) => a - b);
  const decades = Math.ceil(Math.log10(rows.at(-1)[1]));
  const widthOf = (time) => Math.round((Math.max(0, Math.log10(time)) / decades) * WIDTH);
  const bottom = TOP + rows.length * ROW;
  const grid = Array.from({ length: decades + 1 }, (_, decade) => {
    const x = LEFT + widthOf(10 ** decade);
    return `<path d="M${x} ${TOP - 6}V${bottom}" stroke="#e3e6ea"/><text x="${x}" y="${bottom + 16}" text-anchor="middle" fill="#57606a">${formatTime(10 ** decade)}</text>`;
  });
  const bars = rows.map(([name, time], index) => {
    const y = TOP + index * ROW;
    return (
      `<text x="${LEFT - 10}" y="${y + 14}" text-anchor="end">${name}</text>` +
      `<rect x="${LEFT}" y="${y}" width="${widthOf(time)}" height="20" fill="${isOurs(name) ? '#0b6bcb' : '#9aa4af'}"/>` +
      `<text x="${LEFT + widthOf(time) + 6}" y="${y + 14}">${formatTime(time)}</text>`
    );
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${LEFT + WIDTH + 70}" height="${bottom + 30}" font-family="sans-serif" font-size="13" role="img">`,
    `<title>${title}</title><rect width="100%" height="100%" fill="#fff"/><text x="12" y="24" font-weight="bold">${title}</text>`,
    ...grid,
    ...bars,
    '</svg>\n',
  ].join('\n');
}
