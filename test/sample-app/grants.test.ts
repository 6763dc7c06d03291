import { beforeAll, expect, it } from '@jest/globals';
import { OK, refused, useCinemas } from './support/cinema.js';

const cinemas = useCinemas();
const setPrice = (user) => user.send('PUT', '/tickets/1/price', { priceCents: 500 });
let adult, vip, banned, admin, grants;

beforeAll(async () => {
  const cinema = await cinemas.start();
  [adult, vip, banned, admin] = await Promise.all(['adult', 'vip', 'banned', 'admin'].map(cinema.login));
  grants = `/users/${await adult.id()}/grants`;
});

it('gives one user one permission, from the next request until it is taken back', async () => {
  expect(await setPrice(adult)).toMatchObject(refused('Only admins do this'));
  await admin.send('PUT', `${grants}/ticket.price.update`);
  expect(await admin.send('PUT', `${grants}/ticket.price.update`)).toEqual({ ...OK, body: ['ticket.price.update'] });
  expect(await setPrice(adult)).toMatchObject(OK);
  expect((await adult.sell(1)).status).toBe(403);
  expect((await setPrice(vip)).status).toBe(403);
  expect(await admin.send('DELETE', `${grants}/ticket.price.update`)).toEqual({ ...OK, body: [] });
  expect((await setPrice(adult)).status).toBe(403);
});

it('lifts no forbid', async () => {
  expect(await admin.send('PUT', `/users/${await banned.id()}/grants/ticket.buy`)).toMatchObject(OK);
  expect(await banned.buy(1)).toMatchObject(refused('You are banned from this cinema'));
});

it('is for admins', async () => {
  expect((await adult.send('PUT', `${grants}/ticket.sell`)).status).toBe(403);
  expect((await adult.send('GET', grants)).status).toBe(403);
});

it.each(['policy.publish', 'ticket.*', 'ticket.fly'])('refuses the key %s', async (key) => {
  expect((await admin.send('PUT', `${grants}/${key}`)).status).toBe(400);
});
