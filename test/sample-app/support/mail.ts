import { randomUUID } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeAll, expect } from '@jest/globals';
import PostalMime from 'postal-mime';
import { SMTPServer } from 'smtp-server';
import { eventually } from '../../support/eventually.js';
import { DONE } from './cinema.js';

export const newAddress = () => `${randomUUID()}@example.com`;
export const PASSWORD = 'the first password';

/** A real SMTP server on a free loopback port. */
export function useMailServer() {
  const mails = [];
  const server = new SMTPServer({
    disabledCommands: ['AUTH', 'STARTTLS'],
    disableReverseLookup: true,
    onData(stream, { envelope }, done) {
      buffer(stream)
        .then((raw) => PostalMime.parse(raw.toString()))
        .then(({ subject, text }) => {
          const link = /http\S+/.exec(text)?.[0];
          mails.push({ to: envelope.rcptTo[0].address, subject, text, link, token: link?.split('#token=')[1] });
          done();
        }, done);
    },
  });
  beforeAll(() => new Promise<void>((resolve) => void server.listen(0, '127.0.0.1', resolve)));
  afterAll(() => new Promise((resolve) => server.close(resolve)));

  const unread = (address) => mails.filter(({ to }) => to === address);
  return {
    settings: () => ({ SMTP_URL: `smtp://127.0.0.1:${server.server.address().port}` }),
    unread,
    next: (address) =>
      eventually(() => {
        if (unread(address).length === 0) throw new Error(`No mail came for ${address}`);
        return mails.splice(mails.indexOf(unread(address)[0]), 1)[0];
      }),
  };
}

/** The account flows of one app, each as far as the mail that it sends. */
export function accountsOf(cinema, mailServer) {
  const post = (path, body) => cinema.request('POST', `/auth/${path}`, { body });
  const form = (email, password = PASSWORD) => ({ email, password, name: 'Visitor', birthDate: '1990-12-31' });

  async function mailed(path, body) {
    expect((await post(path, body)).status).toBe(202);
    return mailServer.next(body.email.toLowerCase());
  }
  const signUp = (email, password = PASSWORD) => mailed('signup', form(email, password));

  async function logIn(email, password = PASSWORD) {
    const browser = cinema.browser();
    expect(await browser.logIn(email, password)).toMatchObject(DONE);
    return browser;
  }

  /** A new verified user, who is logged in. */
  async function member() {
    const email = newAddress();
    expect(await post('verify', { token: (await signUp(email)).token, password: PASSWORD })).toMatchObject(DONE);
    return { email, ...(await logIn(email)) };
  }

  const admits = async (email, password) => (await cinema.browser().logIn(email, password)).status === 204;
  return { post, form, mailed, signUp, logIn, member, admits };
}
