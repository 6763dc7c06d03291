import fc from 'fast-check';

const NAMES = ['name', 'value', 'ref', 'offset', 'operator', 'all', 'none', 'some', 'where', 'reason', 'fields', 'wen'];
const VALUES = [
  null,
  '',
  ' ',
  'user.id',
  'in',
  '>',
  'matches',
  'is null',
  'permit',
  1,
  1.5,
  1e300,
  true,
  [],
  [null],
  {},
];

function slotsOf(data) {
  if (typeof data !== 'object' || data === null) return [];
  return Object.keys(data).flatMap((name) => [[data, name], ...slotsOf(data[name])]);
}

/** Documents with one part removed, replaced or added. */
export function damagedJSON(documents) {
  const value = fc.oneof(fc.constantFrom(...VALUES), fc.jsonValue({ maxDepth: 1 }));
  const action = fc.constantFrom('remove', 'replace', 'add');
  return fc
    .tuple(documents, fc.nat(), action, fc.constantFrom(...NAMES), value)
    .map(([json, at, how, added, other]) => {
      const copy = JSON.parse(JSON.stringify(json));
      const slots = slotsOf(copy);
      const [owner, name] = slots[at % slots.length];
      if (how === 'remove') delete owner[name];
      else owner[how === 'add' && !Array.isArray(owner) ? added : name] = other;
      return JSON.parse(JSON.stringify(copy));
    });
}
