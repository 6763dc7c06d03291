import Libsql from 'libsql';
import { accessibleBy, writableBy } from 'nest-ability/typeorm';
import {
  ChildEntity,
  Column,
  DataSource,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import { ALL, expectExact, filterOf, idsOf, when } from './support/agreement.js';

class Address {
  @Column('text', { nullable: true }) city;
}

@Entity()
class Order {
  @PrimaryColumn('int') id;
  @OneToMany(() => Paper, (paper) => paper.order) papers;
  @OneToMany(() => Gift, (gift) => gift.order) gifts;

  get length() {
    return this.papers.length;
  }
}

@Entity()
@TableInheritance({ column: { type: 'text', name: 'kind' } })
class Ticket {
  @PrimaryColumn('int') id;
  @Column('int') price;
  @ManyToOne(() => Order) order;
}

@ChildEntity()
class Posted extends Ticket {
  @Column(() => Address) address;
  @Column('int', { nullable: true }) weight;
}

@ChildEntity()
class Paper extends Ticket {}

@ChildEntity()
class Gift extends Ticket {}

@ChildEntity()
class Voucher extends Gift {}

describe('TypeORM with single-table inheritance', () => {
  const entities = [Order, Ticket, Posted, Paper, Gift, Voucher];
  const source = new DataSource({ type: 'better-sqlite3', driver: Libsql, database: ':memory:', entities });
  const attempt = (entity, text) => () => accessibleBy(filterOf(text), source.getRepository(entity));

  beforeAll(async () => {
    await (await source.initialize()).synchronize();
    await source.getRepository(Order).insert([{ id: 1 }, { id: 2 }, { id: 3 }]);
    for (const [index, kind] of [Paper, Posted, Gift].entries()) {
      const tickets = source.getRepository(kind);
      await tickets.save(tickets.create({ id: index + 1, price: 5, order: { id: index + 1 } }));
    }
  });
  afterAll(() => source.destroy());

  test('a relation to a child entity holds no rows of its siblings', async () => {
    const orders = source.getRepository(Order);
    const store = {
      rows: await orders.find({ relations: { papers: true }, order: { id: 'ASC' } }),
      list: async (filter) => idsOf(await accessibleBy(filter, orders, 'o').orderBy('o.id').getMany()),
    };
    await expectExact(store, 'resource.papers.price contains 5');
    await expectExact(store, 'resource.papers length = 1');
  });

  test('a relation to a child that has children is refused, as it loads in two ways', () => {
    expect(attempt(Order, when('permit', 'resource.gifts length = 1'))).toThrow('children of its own');
  });

  test.each(["ticket.address.city = 'Rome'", 'ticket.weight = 1'])('%s is refused on the parent only', (rule) => {
    expect(attempt(Ticket, ALL + when('deny', rule))).toThrow('belongs to a child entity');
    expect(attempt(Posted, ALL + when('deny', rule))).not.toThrow();
  });

  test('a getter called `length` is not taken for missing', () => {
    expect(attempt(Order, when('permit', 'resource.length is not defined'))).toThrow('is computed');
  });

  test("a write through a child's repository reaches only that child", async () => {
    const writes = writableBy(filterOf(when('permit', 'ticket.price = 5')), source.getRepository(Paper));
    expect((await writes.update({ price: 5 }).execute()).affected).toBe(1);
  });
});
