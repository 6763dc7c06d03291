import { expect } from '@jest/globals';
import { openPage } from '../../support/chromium.js';

export const WIDE = { width: 1200, height: 800 };
export const NARROW = { width: 320, height: 640 };

/** The app's page in a browser of its own, with the ways in which a user finds things on it. */
export async function visit(url: string, viewport = WIDE) {
  const { page, problems } = await openPage({ viewport });
  await page.goto(url);
  const byRole = (role) => (name) => page.getByRole(role, { name, exact: true });
  const button = byRole('button');
  const panel = page.getByRole('region', { name: 'Selected seat' });
  const seat = (name, state = '') => page.getByRole('button', { name: new RegExp(`^${name}, ${state}`) });

  return {
    page,
    panel,
    seat,
    button,
    link: byRole('link'),
    heading: byRole('heading'),
    editor: byRole('textbox')('Policy text'),
    alert: (text) => page.getByRole('alert').filter({ hasText: text }).waitFor(),
    status: (text) => page.getByRole('status').filter({ hasText: text }).waitFor(),
    controls: () => panel.getByRole('button').allTextContents(),
    focused: () => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent),
    overflow: () => page.evaluate(() => document.documentElement.scrollWidth - document.documentElement.clientWidth),

    async signInAs(name) {
      await page.getByRole('button', { name: new RegExp(`^${name} Age`) }).click();
      await button('Sign out').waitFor();
    },

    async submit(buttonName, fields) {
      for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
      await button(buttonName).click();
    },

    /** No uncaught error, and no breach of the content security policy. Chromium also logs each refused request. */
    expectNoProblems: () => expect(problems.filter((text) => !/responded with a status of 4/.test(text))).toEqual([]),
  };
}

export async function visitAs(url: string, name: string, viewport = WIDE) {
  const visitor = await visit(url, viewport);
  await visitor.signInAs(name);
  return visitor;
}
