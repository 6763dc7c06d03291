// Prints, for instants around each change of the clocks, the local times on which a bound and Date disagree.
import { readFileSync } from 'node:fs';

const { wallBoundOf } = await import(`data:text/javascript,${encodeURIComponent(readFileSync(0, 'utf8'))}`);
const QUARTER = 900_000;
const around = (day) => Array.from({ length: 384 }, (_, index) => Date.parse(day) + (index - 144) * QUARTER);
const wrong = [];
let changes = 0;
for (const day of process.argv.slice(2)) {
  const walls = around(day).map((time) => new Date(time).toISOString().slice(0, -1));
  for (const instant of around(day)) {
    const { before, change, after } = wallBoundOf(instant);
    if (change !== undefined) changes++;
    const reaches = (wall) => wall >= (change !== undefined && wall < change ? before : after);
    wrong.push(...walls.filter((wall) => reaches(wall) !== new Date(wall).getTime() >= instant));
  }
}
console.log(JSON.stringify({ wrong: wrong.slice(0, 5), sawChange: changes > 0 }));
