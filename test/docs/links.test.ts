import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from '@jest/globals';
import { pages, readPage, root } from './pages.js';

/** The anchors that GitHub gives a page's headings. */
function anchorsOf({ prose }) {
  const slugs = [...prose.matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier === 0 ? slug : `${slug}-${earlier}`;
  });
}

function linksOf({ path, prose }) {
  const found = prose.replace(/`[^`\n]*`/g, '').matchAll(/\]\(([^)\s]+)|^\[.+\]: (\S+)|(?:src|href)="([^"]+)"/gm);
  return [...found]
    .map(([, inline, reference, attribute]) => inline ?? reference ?? attribute)
    .filter((link) => !/^[a-z]+:/.test(link))
    .map((link) => {
      const [file, anchor] = link.split('#');
      return { link, anchor, file: file ? posix.join(posix.dirname(path), file) : path };
    });
}

const resolves = ({ file, anchor }) =>
  existsSync(join(root, file)) && (anchor === undefined || anchorsOf(readPage(file)).includes(anchor));
const brokenLinks = (page) => linksOf(page).flatMap((link) => (resolves(link) ? [] : link.link));

test.each(pages)('the links of $path resolve', (page) => {
  expect(brokenLinks(page)).toEqual([]);
});

test('a missing page or heading is caught', () => {
  const page = readPage('docs/nest.md', '[a](nset.md), [b](nest.md#optoins), [c](#options) and [d](../LICENSE)');
  expect(brokenLinks(page)).toEqual(['nset.md', 'nest.md#optoins']);
});
