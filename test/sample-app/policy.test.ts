import { beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { OK, refused, useCinemas, zoneAtHour } from './support/cinema.js';

const cinemas = useCinemas();
const SOLD = refused('This ticket is already sold');
const TOO_YOUNG = refused('Tickets are for people over 21 and for VIPs');
const NO_REFUND = refused('Only its buyer may refund a ticket, within 5 days');
const DAY_MS = 86_400_000;
let cinema, adult, teen, vip, banned, seller, manager, admin;

beforeAll(async () => {
  cinema = await cinemas.start();
  [adult, teen, vip, banned, seller, manager, admin] = await Promise.all(
    ['adult', 'teen', 'vip', 'banned', 'seller', 'manager', 'admin'].map(cinema.login),
  );
});
beforeEach(() => cinemas.freeAllSeats());

describe('selling', () => {
  it('is for sellers, managers and admins', async () => {
    expect(await adult.sell(1)).toMatchObject(refused('Only sellers and managers sell tickets'));
    expect(await seller.sell(1)).toEqual({
      status: 200,
      body: { id: 1, seat: 'A1', priceCents: 1200, status: 'sold' },
    });
    expect(await manager.sell(2)).toMatchObject(OK);
    expect(await admin.sell(3)).toMatchObject(OK);
  });

  it('is for nobody once the ticket is sold', async () => {
    await seller.sell(1);
    for (const user of [seller, manager, admin]) expect(await user.sell(1)).toMatchObject(SOLD);
    expect(await adult.buy(1)).toMatchObject(SOLD);
  });

  const CLOSED = refused('The cinema is closed from 23:00 to 09:00');
  it.each([
    [8, CLOSED],
    [9, OK],
    [22, OK],
    [23, CLOSED],
  ])('follows the opening hours at %i:00', async (hour, answer) => {
    const { login, stop } = await cinemas.start({ CINEMA_TIME_ZONE: await zoneAtHour(hour) });
    expect(await (await login('seller')).sell(1)).toMatchObject(answer);
    expect(await (await login('manager')).sell(2)).toMatchObject(answer);
    expect(await (await login('admin')).sell(3)).toMatchObject(OK);
    expect(await (await login('adult')).buy(4)).toMatchObject(OK);
    await stop();
  });
});

describe('buying', () => {
  it('is for adults and VIPs who are not banned', async () => {
    expect(await teen.buy(1)).toMatchObject(TOO_YOUNG);
    expect(await banned.buy(1)).toMatchObject(refused('You are banned from this cinema'));
    expect(await adult.buy(1)).toMatchObject(OK);
    expect(await vip.buy(2)).toMatchObject(OK);
    expect(await adult.tickets()).toMatchObject([{ seat: 'A1', status: 'sold' }]);
  });

  it.each([
    [2, OK],
    [-2, TOO_YOUNG],
  ])('starts at the 22nd birthday (%i days after it)', async (days, answer) => {
    const born = new Date(Date.now() - days * DAY_MS);
    born.setUTCFullYear(born.getUTCFullYear() - 22);
    const birthDate = born.toISOString().slice(0, 10);
    await cinemas.database.query(`UPDATE users SET "birthDate" = '${birthDate}' WHERE name = 'manager'`);
    expect(await manager.buy(1)).toMatchObject(answer);
  });

  it('stops at 6 tickets, for admins too, until one is refunded', async () => {
    for (const id of [1, 2, 3, 4, 5, 6]) expect(await admin.buy(id)).toMatchObject(OK);
    expect(await admin.buy(7)).toMatchObject(refused('You already hold 6 tickets'));
    await admin.refund(3);
    expect(await admin.buy(7)).toMatchObject(OK);
  });

  it('ends with a ban, whatever token the user holds', async () => {
    expect(await seller.buy(1)).toMatchObject(OK);
    await cinemas.database.query(`UPDATE users SET banned = true WHERE name = 'seller'`);
    expect(await seller.buy(2)).toMatchObject(refused('You are banned from this cinema'));
    await cinemas.database.query(`UPDATE users SET banned = false WHERE name = 'seller'`);
  });
});

describe('a refund', () => {
  it('is for the buyer, once, and frees the seat', async () => {
    await adult.buy(1);
    expect(await vip.refund(1)).toMatchObject(NO_REFUND);
    expect(await adult.refund(1)).toMatchObject({ status: 200, body: { status: 'available' } });
    expect(await adult.refund(1)).toMatchObject(refused('This ticket is not sold'));
    expect(await vip.buy(1)).toMatchObject(OK);
  });

  it('is for admins alone after 5 days', async () => {
    const { query, instant } = cinemas.database;
    for (const [id, days] of [
      [1, 4.99],
      [2, 5.01],
    ]) {
      await adult.buy(id);
      await query(`UPDATE tickets SET "soldAt" = ${instant(new Date(Date.now() - days * DAY_MS))} WHERE id = ${id}`);
    }
    expect(await adult.refund(1)).toMatchObject(OK);
    expect(await adult.refund(2)).toMatchObject(NO_REFUND);
    expect(await admin.refund(2)).toMatchObject(OK);
  });

  it('of a box office sale is for admins alone', async () => {
    await seller.sell(1);
    expect(await adult.refund(1)).toMatchObject(NO_REFUND);
    expect(await admin.refund(1)).toMatchObject(OK);
  });
});

it('lets only admins edit prices', async () => {
  expect(await manager.send('PUT', '/tickets/40/price', { priceCents: 1 })).toMatchObject({ status: 403 });
  expect(await admin.send('PUT', '/tickets/40/price', { priceCents: 900 })).toMatchObject(OK);
  const { body } = await teen.send('GET', '/seats');
  expect(body.at(-1)).toEqual({ id: 40, seat: 'E8', priceCents: 900, status: 'available' });
});
