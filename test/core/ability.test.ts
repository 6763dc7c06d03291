import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { AbilityResolver, AbilityUsageError } from 'nest-ability/core';
import * as any from '../support/arbitraries.js';
import { resolverFor } from '../support/policies.js';

describe('fields', () => {
  const ability = resolverFor(`
    permit permission.doc.edit fields [title, address, items.price, meta.*.label]
    deny permission.doc.edit fields [address.zip]`).for({});

  test.each([
    [undefined, true],
    ['title', true],
    ['titles', false],
    ['address.city', true],
    ['address.zip', false],
    ['address.zip.suffix', false],
    ['address', false],
    ['items.price', true],
    ['items.3.price', true],
    ['items[3].price', true],
    ['items', false],
    ['meta.en.label', true],
    ['meta.en.us.label', false],
  ])('%s: %s', (field, allowed) => {
    expect([ability.can('doc.edit', {}, { field }), ability.cannot('doc.edit', {}, { field })]).toEqual([
      allowed,
      !allowed,
    ]);
  });

  test.each([{ field: '' }, { field: 'a.*' }, { field: '__proto__.a' }, { field: null }, { feild: 'a' }, 'title'])(
    'a check with %j throws',
    (options) => expect(() => ability.can('doc.edit', {}, options)).toThrow(AbilityUsageError),
  );
});

describe('a check without a record', () => {
  const resolver = resolverFor(`
    permit permission.doc.read if all:
      user.active is true
      doc.ownerId = user.id
    permit permission.doc.read if all:
      user.admin is true`);

  test('answers where no record could change the answer', () => {
    expect(resolver.for({ admin: true }).can('doc.read')).toBe(true);
    expect(resolver.for({ active: false }).can('doc.read')).toBe(false);
  });

  test('throws where one could, while a null record denies', () => {
    const ability = resolver.for({ id: 1, active: true });
    expect(() => ability.can('doc.read')).toThrow('depends on the record');
    expect(ability.can('doc.read', null)).toBe(false);
    expect(ability.can('doc.read', undefined, { with: { doc: { ownerId: 1 } } })).toBe(true);
  });

  test('`with` cannot replace the user', () => {
    expect(resolver.for({}).can('doc.read', {}, { with: { user: { admin: true } } })).toBe(false);
  });

  test('any answer that it gives holds for every record', () => {
    let answered = 0;
    fc.assert(
      fc.property(
        any.policies,
        any.resolverOptions,
        any.context,
        any.record,
        (policies, options, { user, env }, record) => {
          const ability = new AbilityResolver(policies, options).for(user, { env });
          let answer;
          try {
            answer = ability.can('doc.read');
          } catch (error) {
            expect(error.message).toContain('depends on the record');
            return;
          }
          answered++;
          expect(ability.can('doc.read', record)).toBe(answer);
        },
      ),
      any.seeded(500),
    );
    expect(answered).toBeGreaterThan(100);
  });
});

describe('explanations', () => {
  const result = resolverFor(`
    @name Sellers sell in opening hours
    permit permission.ticket.sell if all:
      user.role = 'seller'
      @name Opening hours
      all of:
        env.time.hour >= 9
    @name Nobody sells to themselves
    deny permission.ticket.sell if all:
      ticket.buyerId = user.id`).resolve(
    'ticket.sell',
    { user: { id: 'u-77\u2028', role: 'seller' }, ticket: { buyerId: 4242 } },
    { time: { hour: 8 } },
  );

  test('print as a tree', () => {
    expect(result.explain().toString().split('\n')).toEqual([
      '✗ policy «Sellers sell in opening hours» is mismatch',
      "  ✓ rule «user.role = 'seller'» is match",
      '  ✗ ruleSet «Opening hours» is mismatch',
      '    ✗ rule «env.time.hour >= 9» is mismatch',
      '? policy «Nobody sells to themselves» is unknown',
      '  ? rule «ticket.buyerId = user.id» is unknown: a number was compared with a string',
    ]);
  });

  test('hold values only when asked, and a value cannot start a line', () => {
    expect(JSON.stringify(result.explain())).not.toMatch(/4242|u-77/);
    expect(String(result.explain({ values: true }))).toContain("(ticket.buyerId: 4242, user.id: 'u-77\\u2028')");
  });

  test('keep the winner under a limit', () => {
    expect(JSON.parse(JSON.stringify(result.explain({ limit: 1 })))).toMatchObject({
      key: 'ticket.sell',
      allowed: false,
      omitted: 1,
      policies: [{ name: 'Nobody sells to themselves', effect: 'deny', won: true }],
    });
  });

  test('say when no policy covers the key', () => {
    expect(String(resolverFor('').resolve('a', {}).explain())).toBe('✗ no policy covers «a»');
  });
});
