import { beforeAll, expect, test } from '@jest/globals';
import { describeInChromium } from '../support/chromium.js';
import { DONE, useCinemas } from './support/cinema.js';
import { accountsOf, newAddress, PASSWORD, useMailServer } from './support/mail.js';
import { useProvider } from './support/providers.js';
import { NARROW, visit } from './support/web.js';

const NEW_PASSWORD = 'another long password';

describeInChromium('the account forms', () => {
  const cinemas = useCinemas();
  const mail = useMailServer();
  const github = useProvider('github');
  let cinema, accounts;
  beforeAll(async () => {
    cinema = await cinemas.start({ ...mail.settings(), ...github.settings() });
    accounts = accountsOf(cinema, mail);
  }, 120_000);

  const signIn = (user, email, password) => user.submit('Sign in', { 'E-mail address': email, Password: password });

  /** Presses a control that leads to GitHub, and comes back as this person, or without approving. */
  async function viaGitHub({ page }, control, person = undefined) {
    await page.route(
      /\/auth\/oauth\/github(\/link)?$/,
      async (route) => {
        const response = await route.fetch({ maxRedirects: 0 });
        const back = await github.approve({ headers: new Headers({ location: response.headers().location }) }, person);
        const location = person ? back : back.replace(/code=[^&]*/, 'error=access_denied');
        await route.fulfill({ response, headers: { ...response.headers(), location } });
      },
      { times: 1 },
    );
    await control.click();
  }

  test('someone signs up on a phone, is told to verify, and does so by the newest link', async () => {
    const email = newAddress();
    const user = await visit(cinema.url, NARROW);
    await user.link('Create an account').click();
    const form = { Name: '<i>Visitor</i>', 'Birth date': '1990-12-31', 'E-mail address': email, Password: PASSWORD };
    await user.submit('Sign up', form);
    await user.status('A mail is on its way');
    expect(await user.overflow()).toBe(0);
    const first = await mail.next(email);

    await user.link('To the cinema').click();
    await signIn(user, email, PASSWORD);
    await user.heading('Verify your e-mail address first').waitFor();
    expect(await user.page.getByRole('banner').textContent()).toContain('<i>Visitor</i>');
    await user.link('Go to your account').click();
    await user.button('Mail me a new link').click();
    const second = await mail.next(email);
    expect(await user.overflow()).toBe(0);

    await user.page.goto(first.link);
    await user.submit('Verify', { Password: PASSWORD });
    await user.alert(/link/);
    await user.page.goto(second.link);
    await user.page.getByRole('alert').waitFor({ state: 'detached' });
    await user.submit('Verify', { Password: PASSWORD });
    await user.status('Your address is verified.');
    expect(await user.focused()).toBe('Continue');
    await user.button('Continue').click();
    await user.seat('A1').waitFor();
    user.expectNoProblems();
  });

  test('a forgotten password is reset by its link, which signs other pages out', async () => {
    const { email } = await accounts.member();
    const [earlier, user] = [await visit(cinema.url), await visit(cinema.url)];
    await signIn(earlier, email, PASSWORD);
    await earlier.seat('A1').waitFor();
    await signIn(user, email, NEW_PASSWORD);
    await user.alert('Wrong e-mail address or password');
    await user.link('Forgot your password?').click();
    await user.submit('Mail me a link', { 'E-mail address': email });

    await user.page.goto((await mail.next(email)).link);
    await user.submit('Change password', { 'New password': NEW_PASSWORD });
    await user.button('Continue').click();
    await earlier.alert('Your session was ended');
    await signIn(user, email, NEW_PASSWORD);
    await user.seat('A1').waitFor();
    user.expectNoProblems();
  });

  test('a temporary password must be changed, and the page stays signed in', async () => {
    const member = await accounts.member();
    const password = 'a temporary password';
    const admin = await cinema.login('admin');
    expect(await admin.send('PUT', `/users/${await member.id()}/password`, { password })).toMatchObject(DONE);
    const user = await visit(cinema.url);
    await signIn(user, member.email, password);
    await user.heading('Change your temporary password first').waitFor();
    await user.link('Go to your account').click();
    await user.submit('Change password', { 'Current password': PASSWORD, 'New password': NEW_PASSWORD });
    await user.alert('The current password is wrong');
    await user.submit('Change password', { 'Current password': password });
    await user.status('Your password is changed.');
    await user.link('Seats').click();
    await user.seat('A1').waitFor();
  });

  test('a login by GitHub can be turned down, and a new user then gives their birth date', async () => {
    const user = await visit(cinema.url);
    await viaGitHub(user, user.link('Continue with GitHub'));
    await user.alert('That login was not approved');

    await viaGitHub(user, user.link('Continue with GitHub'), { id: 1, email: newAddress(), verified: true });
    await user.link('Account').click();
    await user.submit('Save', { 'Birth date': '1990-12-31' });
    await user.status('Your details are saved.');
    expect(await user.page.getByLabel('Birth date').count()).toBe(0);
    await user.link('Seats').click();
    await user.seat('A1').click();
    expect(await user.controls()).toEqual(['Buy']);
  });

  test('a signed-in user links GitHub', async () => {
    const user = await visit(`${cinema.url}/account`);
    await signIn(user, (await accounts.member()).email, PASSWORD);
    await viaGitHub(user, user.button('Link GitHub'), { id: 2, email: newAddress(), verified: true });
    await user.status('The login is linked');
    expect(await cinemas.database.query(`SELECT provider FROM provider_links WHERE subject = '2'`)).toHaveLength(1);
    user.expectNoProblems();
  });
});
