import { createElement as h, StrictMode } from 'react';
import { hydrateRoot } from 'react-dom/client';
import { Page } from './page.js';

const initial = JSON.parse(document.getElementById('snapshot').textContent);
const onMount = (setSnapshot) => {
  Object.assign(window, { setSnapshot });
  document.body.dataset.hydrated = '';
};
hydrateRoot(document.getElementById('root'), h(StrictMode, null, h(Page, { initial, onMount })));

// Playwright's own scripts are exempt from the content security policy, so the page has to try this itself.
document.addEventListener('try-eval', () => new Function('')());
