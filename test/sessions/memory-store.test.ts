import { expect, it } from '@jest/globals';
import { memorySessionStore, sessionStoreContract } from 'nest-ability/sessions';

for (const { name, run } of sessionStoreContract(memorySessionStore)) it(name, run);

it('has a contract that fails a store whose limit is not atomic', async () => {
  const careless = () => {
    const store = memorySessionStore();
    const open = store.open.bind(store);
    store.open = async (userId, id, opening) => {
      const isFull = (await store.list(userId)).length >= opening.maxPerUser;
      return open(userId, id, isFull ? opening : { ...opening, maxPerUser: 1000 });
    };
    return store;
  };
  const failed = [];
  for (const { name, run } of sessionStoreContract(careless)) await run().catch(() => failed.push(name));
  expect(failed).toEqual([expect.stringMatching(/^leaves one session/), expect.stringMatching(/^admits one session/)]);
});
