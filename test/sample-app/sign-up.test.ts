import { createHash } from 'node:crypto';
import { beforeAll, describe, expect, it } from '@jest/globals';
import { eventually } from '../support/eventually.js';
import { DONE, OK, refused, signedOut, useCinemas } from './support/cinema.js';
import { accountsOf, newAddress, PASSWORD, useMailServer } from './support/mail.js';

const cinemas = useCinemas();
const mail = useMailServer();
const DEAD = { status: 400, body: { message: expect.stringContaining('This link is used') } };
const hashOf = (token) => createHash('sha256').update(token).digest('hex');
const verify = ({ token }, password = PASSWORD) => accounts.post('verify', { token, password });
let cinema, accounts;

beforeAll(async () => {
  cinema = await cinemas.start(mail.settings());
  accounts = accountsOf(cinema, mail);
});

it('lets a new user do little but verify, and then buy', async () => {
  const email = newAddress();
  const letter = await accounts.signUp(email.toUpperCase());
  const browser = await accounts.logIn(email);
  expect(await browser.me()).toMatchObject({ ...OK, body: { email, verified: false, roles: [] } });
  expect(await browser.buy(1)).toMatchObject(refused('Verify your e-mail address first'));
  expect(await browser.send('GET', '/seats')).toMatchObject(refused('Verify your e-mail address first'));
  expect(await verify(letter)).toMatchObject(DONE);
  expect(await browser.buy(1)).toMatchObject(OK);
});

describe('a mailed token', () => {
  const expire = ({ token }, at) =>
    cinemas.database.query(
      `UPDATE mail_tokens SET "expiresAt" = ${cinemas.database.instant(at)} WHERE hash = '${hashOf(token)}'`,
    );
  const rowsOf = ({ token }, condition = '1 = 1') =>
    cinemas.database.query(`SELECT * FROM mail_tokens WHERE hash = '${hashOf(token)}' AND ${condition}`);

  it('works once, even when sent in parallel', async () => {
    const letter = await accounts.signUp(newAddress());
    const answers = await Promise.all([1, 2, 3].map(() => verify(letter)));
    expect(answers.map(({ status }) => status).sort()).toEqual([204, 400, 400]);
  });

  it('is stored as a hash, for an hour', async () => {
    const letter = await accounts.signUp(newAddress());
    const inMinutes = (minutes) => cinemas.database.instant(new Date(Date.now() + minutes * 60_000));
    const rows = await rowsOf(letter, `"expiresAt" BETWEEN ${inMinutes(58)} AND ${inMinutes(60)}`);
    expect(rows).toHaveLength(1);
    expect(letter.token).toHaveLength(43);
    expect(JSON.stringify(rows)).not.toContain(letter.token);
  });

  it('serves one purpose', async () => {
    const { token } = await accounts.signUp(newAddress());
    expect(await accounts.post('reset', { token, password: 'another password' })).toMatchObject(DEAD);
  });

  it('is refused once expired, and then removed by the job', async () => {
    const [old, fresh] = [await accounts.signUp(newAddress()), await accounts.signUp(newAddress())];
    await expire(old, new Date(Date.now() - 1000));
    expect(await verify(old)).toMatchObject(DEAD);
    expect(await rowsOf(old)).toHaveLength(1);
    const sweeper = await cinemas.start({ TOKEN_SWEEP_SECONDS: '1' });
    await eventually(async () => expect(await rowsOf(old)).toEqual([]));
    await sweeper.stop();
    expect(await verify(fresh)).toMatchObject(DONE);
  });

  it('is replaced by a resent one', async () => {
    const email = newAddress();
    const first = await accounts.signUp(email);
    const second = await accounts.mailed('resend', { email });
    expect(await verify(first)).toMatchObject(DEAD);
    expect(await verify(second)).toMatchObject(DONE);
  });
});

describe('signing up again', () => {
  it("replaces an unverified account's link, password and sessions", async () => {
    const email = newAddress();
    const first = await accounts.signUp(email);
    const early = await accounts.logIn(email);
    const second = await accounts.signUp(email, 'the second password');
    expect(await early.me()).toMatchObject(signedOut('ended'));
    expect(await accounts.admits(email, PASSWORD)).toBe(false);
    expect(await verify(first)).toMatchObject(DEAD);
    expect(await verify(second, 'the second password')).toMatchObject(DONE);
  });

  it('does not let a stranger capture the account', async () => {
    const email = newAddress();
    await accounts.signUp(email);
    const strangers = await accounts.signUp(email, "a stranger's password");
    expect((await verify(strangers)).status).toBe(403);
    expect(await verify(await accounts.signUp(email))).toMatchObject(DONE);
    expect(await accounts.admits(email, "a stranger's password")).toBe(false);
  });

  it('mails the owner of a verified account, and changes nothing', async () => {
    const owner = await accounts.member();
    const letter = await accounts.signUp(owner.email.toUpperCase(), "a stranger's password");
    expect(letter).toMatchObject({ subject: 'You already have an account', token: undefined });
    expect(await owner.me()).toMatchObject(OK);
    expect(await accounts.admits(owner.email, "a stranger's password")).toBe(false);
  });

  it('in parallel makes one account', async () => {
    const email = newAddress();
    await Promise.all([1, 2, 3].map(() => accounts.signUp(email)));
    expect(await cinemas.database.query(`SELECT id FROM users WHERE email = '${email}'`)).toHaveLength(1);
  });
});

it('answers alike for an unknown, an unverified and a verified address', async () => {
  const [unknown, unverified, { email: verified }] = [newAddress(), newAddress(), await accounts.member()];
  await accounts.signUp(unverified);
  for (const path of ['resend', 'forgot', 'signup']) {
    const ask = (email) => accounts.post(path, path === 'signup' ? accounts.form(email) : { email });
    const [first, ...others] = await Promise.all([unknown, unverified, verified].map(ask));
    expect(first.status).toBe(202);
    expect(others).toEqual([first, first]);
  }
  expect((await mail.next(unknown)).subject).toBe('Verify your address');
  expect((await mail.next(verified)).subject).toBe('Reset your password');
});

it.each([
  { email: 'nobody' },
  { email: '\u212Aim@example.com' },
  { email: ['a@example.com'] },
  { email: undefined },
  { password: 'too short' },
  { name: 'two\nlines' },
  { birthDate: '1990-02-30' },
  { birthDate: '2099-01-01' },
  { roles: ['admin'] },
  { verified: true },
])('refuses a sign-up with %j', async (wrong) => {
  expect((await accounts.post('signup', { ...accounts.form(newAddress()), ...wrong })).status).toBe(400);
});
