import { describe, expect, it, jest } from '@jest/globals';
import { AbilityModule, printPolicies } from 'nest-ability';
import { eventually } from '../support/eventually.js';
import { OPEN, SHUT, startLiveApp, tableWith } from './app.js';

const READS_HALL = `${OPEN}\n\ndeny permission.note.read if all:\n  hall.closed is true`;

it('takes a new set, even one that revokes the last permit, and stops watching at shutdown', async () => {
  const table = tableWith(OPEN);
  const { app, notes, logs } = await startLiveApp(table);
  expect(await notes()).toBe(200);
  await table.save('');
  expect(await notes()).toBe(403);
  expect(logs.warn).toEqual([expect.stringContaining("'note.read', which no permit covers")]);
  await app.close();
  expect(table.isWatched).toBe(false);
  expect(await (await startLiveApp(table)).notes()).toBe(403);
});

describe.each([
  ['a syntax error', `${OPEN}\ndeny permission.note.read if all:\n  user.age >`, /policy text:3/],
  ['a record that the route does not load', READS_HALL, /NotesController.notes.*`hall`/],
])('a set with %s', (_name, bad, message) => {
  it('is refused with its line, while the last good set stays', async () => {
    const table = tableWith(SHUT);
    const { notes, logs, policies } = await startLiveApp(table);
    await table.save(bad);
    await expect(policies.reload()).rejects.toThrow(message);
    expect([await notes(), policies.errors]).toMatchObject([403, [{ line: 3 }]]);
    expect(logs.error).toEqual([expect.stringMatching(message)]);
    await table.save(OPEN);
    expect([await notes(), policies.errors]).toEqual([200, []]);
  });

  it('can be tried first', async () => {
    const { notes, policies } = await startLiveApp(tableWith(SHUT));
    expect(policies.check(bad)).toMatchObject({ errors: [{ line: 3 }], policies: undefined });
    expect(await notes()).toBe(403);
  });

  it('stops a restarted instance', async () => {
    const table = tableWith(bad);
    await expect(startLiveApp(table)).rejects.toThrow(message);
    expect(table.isWatched).toBe(false);
  });
});

it("keeps each source's place, and tries a candidate in that place", async () => {
  const [root, feature] = [tableWith(OPEN), tableWith('')];
  const { notes, policies } = await startLiveApp(root, { imports: [AbilityModule.forFeature({ policies: feature })] });
  await feature.save('deny permission.note.read');
  await root.save(`${OPEN}\npermit permission.note.list`);
  expect([await notes(), policies.current.map(({ effect }) => effect)]).toEqual([403, ['permit', 'permit', 'deny']]);
  expect(policies.check('')).toMatchObject({ errors: [], warnings: [{ message: expect.stringMatching(/no permit/) }] });
  expect(printPolicies(policies.check('', { source: feature }).policies)).not.toContain('deny');
  expect(() => policies.check('', { source: tableWith('') })).toThrow(/very object/);
  expect(await notes()).toBe(403);
});

it.each([
  ['/twice/ability', undefined, {}],
  ['/twice/service', { sub: 'ann' }, {}],
  ['/twice/service', { sub: 'ann' }, { userPolicies: () => [] }],
])('shows one request to %s one set', async (path, as, ability) => {
  const table = tableWith(OPEN);
  const { get, hooks } = await startLiveApp(table, { ability });
  hooks.between = () => table.save(SHUT);
  expect((await get(path, { as })).body).toEqual([true, true]);
  expect((await get(path, { as })).body).toEqual([false, false]);
});

it.each([
  [SHUT, 403, 0],
  ['nonsense', 200, 1],
])('ends on the newest good set when an older load finishes after %j', async (newer, status, errors) => {
  const table = tableWith('');
  const { notes, policies } = await startLiveApp(table);
  let finish;
  jest.spyOn(table, 'load').mockImplementationOnce(() => new Promise((resolve) => (finish = resolve)));
  const older = table.changed();
  await table.save(newer);
  finish(OPEN);
  await older;
  expect([await notes(), policies.errors.length]).toEqual([status, errors]);
});

it('tries again by itself after a load that failed', async () => {
  const table = tableWith(OPEN);
  const { notes, policies } = await startLiveApp(table);
  jest.spyOn(table, 'load').mockRejectedValueOnce(new Error('The database is away'));
  await table.save(SHUT);
  expect(policies.errors).toEqual([{ message: expect.stringContaining('The database is away') }]);
  await eventually(async () => expect(await notes()).toBe(403));
});

it('misses no change between the first load and the start of watching', async () => {
  const table = tableWith(SHUT);
  jest.spyOn(table, 'load').mockResolvedValueOnce(OPEN);
  const { notes } = await startLiveApp(table);
  await eventually(async () => expect(await notes()).toBe(403));
});

it('takes no answer that is not policies for an empty set, and says nothing of an unchanged one', async () => {
  const table = tableWith(OPEN);
  const { notes, policies, logs } = await startLiveApp(table);
  await table.save(undefined);
  expect([await notes(), policies.errors.length]).toEqual([200, 1]);
  await table.save(`${OPEN} # the same`);
  expect(logs.log.join()).not.toContain('reloaded');
});

it('names a `watch` that cannot be stopped, and a reload with nothing live', async () => {
  await expect(startLiveApp({ load: () => OPEN, watch() {} })).rejects.toThrow(/function that stops it/);
  await expect((await startLiveApp(OPEN)).policies.reload()).rejects.toThrow(/No policy source is live/);
});
