import { toPrismaWhere } from 'nest-ability/prisma';
import { filterOf, when } from './support/agreement.js';

const schema = 'datasource db {\n provider = "postgresql"\n}\nmodel Ticket {\n id Int @id\n}';

const depthOf = (node) => (node.AND || node.OR ? 1 + Math.max(...(node.AND ?? node.OR).map(depthOf)) : 0);
const testsIn = (node) => (node.AND ?? node.OR)?.reduce((sum, part) => sum + testsIn(part), 0) ?? 1;

function whereFor(count, effectAt) {
  const policies = Array.from({ length: count }, (_, index) => when(effectAt(index), `ticket.id > ${index}`));
  return toPrismaWhere(filterOf(policies.join('')), { model: 'Ticket', schema });
}

describe('the size of a filter', () => {
  const alternating = (index) => (index % 2 ? 'deny' : 'permit');

  test('is one test for each rule where the effect seldom changes', () => {
    expect(testsIn(whereFor(10, alternating))).toBe(10);
    expect(testsIn(whereFor(4000, (index) => alternating(Math.floor(index / 1000))))).toBe(4000);
  });

  test.each([
    [100, 2.1, 16],
    [1000, 3, 24],
    [5000, 3.5, 30],
  ])('stays near that for %d alternating policies, and shallow', (count, factor, depth) => {
    const where = whereFor(count, alternating);
    expect(testsIn(where)).toBeLessThanOrEqual(count * factor);
    expect(depthOf(where)).toBeLessThanOrEqual(depth);
  });
});
