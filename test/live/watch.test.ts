import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from '@jest/globals';
import { policyFiles } from 'nest-ability';
import { WatchedFiles } from '../../lib/files/watched-files.js';
import { folderWith } from '../files/folder.js';
import { eventually } from '../support/eventually.js';
import { OPEN, SHUT, startLiveApp } from './app.js';

async function watching(path) {
  const started = await startLiveApp(policyFiles(path, { watch: true }));
  return { ...started, becomes: (status) => eventually(async () => expect(await started.notes()).toBe(status)) };
}

function swapLink(link, target) {
  symlinkSync(target, `${link}.next`);
  renameSync(`${link}.next`, link);
}

it.each(['', 'notes.ability'])('follows saves in place and by rename, again and again, at "%s"', async (name) => {
  const folder = folderWith({ 'notes.ability': OPEN });
  const file = join(folder, 'notes.ability');
  const { becomes } = await watching(join(folder, name));
  writeFileSync(`${file}.tmp`, SHUT);
  renameSync(`${file}.tmp`, file);
  await becomes(403);
  // As Emacs saves: the old file stays behind as a backup.
  renameSync(file, `${file}~`);
  writeFileSync(file, OPEN);
  await becomes(200);
  writeFileSync(file, SHUT);
  await becomes(403);
});

it('follows files that come and go in new subfolders', async () => {
  const folder = folderWith({ 'a.ability': OPEN });
  const { becomes } = await watching(folder);
  mkdirSync(join(folder, 'b'));
  writeFileSync(join(folder, 'b/deny.ability'), 'deny permission.note.read');
  await becomes(403);
  rmSync(join(folder, 'b'), { recursive: true });
  await becomes(200);
});

it.each(['.current', 'mount'])('follows a swapped link, seen through %s', async (path) => {
  const folder = folderWith({ '.open/notes.ability': OPEN, '.shut/notes.ability': SHUT, 'mount/.keep': '' });
  swapLink(join(folder, '.current'), '.open');
  // As Kubernetes mounts a ConfigMap.
  symlinkSync('../.current/notes.ability', join(folder, 'mount/notes.ability'));
  const { becomes } = await watching(join(folder, path));
  swapLink(join(folder, '.current'), '.shut');
  await becomes(403);
  swapLink(join(folder, '.current'), '.open');
  await becomes(200);
});

it('keeps the last good set through a broken file and a missing folder', async () => {
  const folder = folderWith({ 'a.ability': OPEN, 'b.ability': 'deny permission.note.read' });
  const { becomes, notes, policies } = await watching(folder);
  writeFileSync(join(folder, 'b.ability'), '\ndney permission.note.read');
  await eventually(() => expect(policies.errors).toMatchObject([{ file: join(folder, 'b.ability'), line: 2 }]));
  expect(await notes()).toBe(403);
  rmSync(folder, { recursive: true });
  await eventually(() => expect(policies.errors).toMatchObject([{ file: folder }]));
  expect(await notes()).toBe(403);
  mkdirSync(folder);
  writeFileSync(join(folder, 'a.ability'), OPEN);
  await becomes(200);
});

it('drops what it read while a file was half saved', async () => {
  const folder = folderWith({ 'a.ability': OPEN, 'b.ability': '' });
  let reads = 0;
  const files = new WatchedFiles(folder, async () => {
    const policies = await policyFiles(folder).load();
    if (reads++ === 0) writeFileSync(join(folder, 'b.ability'), 'deny permission.note.read');
    return policies;
  });
  expect((await files.load()).map(({ effect }) => effect)).toEqual(['permit', 'deny']);
});

it('takes no backup for its missing file', async () => {
  const folder = folderWith({ 'a.ability': OPEN, '#a.ability#': 'half', 'b.ability~': SHUT });
  await expect(policyFiles(folder).load()).rejects.toMatchObject({ problems: [{ file: join(folder, 'b.ability~') }] });
});

it('is not live unless asked, and names a wrong option', () => {
  expect(policyFiles('policies').watch).toBeUndefined();
  expect(() => policyFiles('policies', { wacth: true })).toThrow(/watch/);
  expect(() => policyFiles('policies', { watch: 'false' })).toThrow(/true or false/);
});

it('tells every app that shares one source', async () => {
  const folder = folderWith({ 'notes.ability': OPEN });
  const source = policyFiles(folder, { watch: true });
  const apps = [await startLiveApp(source), await startLiveApp(source)];
  for (const [text, status] of [
    [SHUT, 403],
    [OPEN, 200],
  ]) {
    writeFileSync(join(folder, 'notes.ability'), text);
    for (const { notes } of apps) await eventually(async () => expect(await notes()).toBe(status));
  }
});

it('tells the app of a change that its own code has loaded first', async () => {
  const folder = folderWith({ 'notes.ability': OPEN });
  const source = policyFiles(folder, { watch: true });
  const { notes, policies } = await startLiveApp(source);
  await policies.reload();
  writeFileSync(join(folder, 'notes.ability'), SHUT);
  expect(await source.load()).toHaveLength(2);
  await eventually(async () => expect(await notes()).toBe(403));
});
