import { beforeAll, expect, it } from '@jest/globals';
import { useCinemas } from './support/cinema.js';
import { accountsOf, newAddress, useMailServer } from './support/mail.js';

const cinemas = useCinemas();
const mail = useMailServer();
const times = (count, ask) => Promise.all(Array.from({ length: count }, (_, index) => ask(index)));
const limited = (answers) => answers.filter(({ status }) => status === 429).length;
const from = (ip, path, body, app = cinema) => app.request('POST', path, { body, headers: { 'x-forwarded-for': ip } });
const guess = (ip, email, app = cinema) => from(ip, '/auth/token', { email, password: 'wrong' }, app);
let cinema;

beforeAll(async () => {
  cinema = await cinemas.start({ ...mail.settings(), TRUST_PROXY: '1' });
});

it.each(['adult@cinema.example', 'nobody@example.com'])('stops a caller after 10 guesses at %s', async (email) => {
  expect(limited(await times(13, (index) => guess('192.0.2.1', index % 2 ? email : email.toUpperCase())))).toBe(3);
  const right = { email, password: cinemas.password };
  const response = await cinema.browser().visit('POST', '/auth/login', right, { 'x-forwarded-for': '192.0.2.1' });
  expect(response.status).toBe(429);
  expect(Number(response.headers.get('retry-after'))).toBeGreaterThan(0);
});

it('lets the owner in meanwhile, as often as they like', async () => {
  await times(11, () => guess('192.0.2.2', 'vip@cinema.example'));
  const right = { email: 'vip@cinema.example', password: cinemas.password };
  for (let count = 0; count < 12; count++) expect((await from('192.0.2.3', '/auth/token', right)).status).toBe(200);
});

it('stops a caller who tries many addresses, and many callers who try one', async () => {
  expect(limited(await times(52, () => guess('192.0.2.4', newAddress())))).toBe(2);
  expect(limited(await times(102, (index) => guess(`198.51.100.${index}`, 'teen@cinema.example')))).toBe(2);
});

it('sends an address 5 mails an hour, by whichever route', async () => {
  const email = newAddress();
  const paths = ['/auth/forgot', '/auth/resend'];
  expect(limited(await times(6, (index) => from(`192.0.2.1${index}`, paths[index % 2], { email })))).toBe(1);
  expect((await from('192.0.2.5', '/auth/signup', accountsOf(cinema, mail).form(email))).status).toBe(429);
});

it('lets a caller ask for 50 mails an hour', async () => {
  expect(limited(await times(52, () => from('192.0.2.6', '/auth/forgot', { email: newAddress() })))).toBe(2);
});

it('ignores X-Forwarded-For without TRUST_PROXY', async () => {
  const direct = await cinemas.start();
  expect(limited(await times(11, (index) => guess(`192.0.2.${index}`, 'adult@cinema.example', direct)))).toBe(1);
});
