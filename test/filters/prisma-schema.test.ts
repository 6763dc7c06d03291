import { parsePrismaSchema, toPrismaWhere } from 'nest-ability/prisma';
import { filterOf, when } from './support/agreement.js';

const FILES = ['datasource db {\r\n  provider = "sqlite"\r\n}', 'model Ticket {\r\n  id Int @id\r\n}'];

test('schema files may start with a byte-order mark', () => {
  const schema = FILES.map((text) => `\uFEFF${text}`).join('\n');
  expect(toPrismaWhere(filterOf(when('permit', 'ticket.id = 1')), { model: 'Ticket', schema })).toEqual({
    AND: [{ id: { equals: 1 } }],
  });
});

test('a schema in UTF-16 is named as such', () => {
  expect(() => parsePrismaSchema(Buffer.from(FILES.join('\n'), 'utf16le').toString())).toThrow('Save it as UTF-8');
});
