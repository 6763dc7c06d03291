import { beforeAll, beforeEach, expect, it } from '@jest/globals';
import { refused, useCinemas } from './support/cinema.js';

const cinemas = useCinemas();
const seats = Array.from({ length: 20 }, (_, index) => index + 1);
const granted = (answers) => answers.filter(({ status }) => status === 200);
const others = (answers) => answers.filter(({ status }) => status !== 200);
let adults, vip, seller;

// Two processes on one database, so that nothing in a process's memory can settle a race.
beforeAll(async () => {
  const first = await cinemas.start();
  const second = await cinemas.start();
  adults = [await first.login('adult'), await second.login('adult')];
  vip = await second.login('vip');
  seller = await first.login('seller');
});
beforeEach(() => cinemas.freeAllSeats());

it('gives a seat to one of those who race for it', async () => {
  for (const id of seats) {
    const answers = await Promise.all([adults[0].buy(id), vip.buy(id), ...(id % 2 ? [seller.sell(id)] : [])]);
    expect(granted(answers)).toHaveLength(1);
    for (const answer of others(answers)) expect(answer).toMatchObject(refused('This ticket is already sold'));
    expect(await adults[0].tickets()).toHaveLength(answers[0].status === 200 ? 1 : 0);
    expect(await vip.tickets()).toHaveLength(answers[1].status === 200 ? 1 : 0);
    await cinemas.freeAllSeats();
  }
});

it('sells 6 tickets to someone who asks for 20 at once', async () => {
  const answers = await Promise.all(seats.map((id) => adults[id % 2].buy(id)));
  expect(granted(answers)).toHaveLength(6);
  for (const answer of others(answers)) expect(answer).toMatchObject(refused('You already hold 6 tickets'));
  expect(await cinemas.database.query(`SELECT id FROM tickets WHERE status = 'sold'`)).toHaveLength(6);
});

it('sells one more ticket to someone who holds 5 and asks for two at once', async () => {
  for (const id of [21, 22, 23, 24, 25]) await adults[0].buy(id);
  for (const id of seats) {
    const bought = granted(await Promise.all([adults[0].buy(id), adults[1].buy(40)]));
    expect(bought).toHaveLength(1);
    await adults[0].refund(bought[0].body.id);
  }
});

it('refunds a ticket once', async () => {
  await adults[0].buy(1);
  const answers = await Promise.all(seats.map((index) => adults[index % 2].refund(1)));
  expect(granted(answers)).toHaveLength(1);
  for (const answer of others(answers)) expect(answer).toMatchObject(refused('This ticket is not sold'));
});
