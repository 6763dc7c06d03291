import { createHash } from 'node:crypto';
import type { Response } from 'express';

/** Each part is HTML, and never comes from a request. */
interface FormPage {
  readonly title: string;
  readonly label: string;
  readonly input: string;
  readonly done: string;
}

const STYLE = `
  :root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif; }
  main { max-width: 24rem; margin: 4rem auto; padding: 0 1rem; }
  input, button { display: block; box-sizing: border-box; width: 100%; margin: 0.5rem 0; padding: 0.5rem; font: inherit; }
`;

const SCRIPT = `
  const form = document.querySelector('form');
  const outcome = document.querySelector('[role=status]');
  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    const token = new URLSearchParams(location.hash.slice(1)).get('token') ?? undefined;
    const body = JSON.stringify({ token, ...Object.fromEntries(new FormData(form)) });
    try {
      const response = await fetch(location.pathname, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
      form.hidden = response.ok;
      outcome.textContent = response.ok ? form.dataset.done : (await response.json()).message;
    } catch {
      outcome.textContent = 'The cinema cannot be reached. Try again.';
    }
  });
`;

const allow = (source: string): string => `'sha256-${createHash('sha256').update(source).digest('base64')}'`;
const CONTENT_POLICY = `default-src 'none'; script-src ${allow(SCRIPT)}; style-src ${allow(STYLE)}; connect-src 'self'; form-action 'none'; frame-ancestors 'none'`;

/** A page with one field, which it posts to its own path together with the link's token. */
export function sendFormPage(response: Response, { title, label, input, done }: FormPage): void {
  response.set('content-security-policy', CONTENT_POLICY).type('html').send(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${STYLE}</style>
<main>
  <h1>${title}</h1>
  <form data-done="${done}">
    <label>${label}<input ${input} required autofocus></label>
    <button>${title}</button>
  </form>
  <p role="status"></p>
  <a href="/">To the cinema</a>
</main>
<script>${SCRIPT}</script>
</html>`);
}
