import { expect, test } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { CheckPolicy, definePolicies, ref } from 'nest-ability';
import { fromCasl } from 'nest-ability/import';
import { startApp } from '../support/apps.js';

@Controller()
class Posts {
  @Get('posts/:id')
  @CheckPolicy('post.read', { load: ({ params }) => ({ id: Number(params.id), authorId: 'ann' }) })
  read() {}

  @Get('report') @CheckPolicy('report.read') report() {}
}

test('policies in code and imported ones guard routes, shared and per user', async () => {
  const grants = {
    bob: () => definePolicies(({ can }) => can('read', ['Post', 'Report'], { id: 1 })),
    cy: () => fromCasl([{ action: 'read', subject: 'Post', conditions: { id: { $ne: 1 } } }]),
    di: () => definePolicies(({ can }) => can('read', 'Post', { id: undefined })),
  };
  const { status } = await startApp('express', {
    ability: {
      policies: definePolicies(({ can }) => can('read', 'Post', { authorId: ref('user.id') })),
      userPolicies: async (user) => grants[user.id]?.() ?? [],
    },
    controllers: [Posts],
  });
  const statuses = (sub) => Promise.all(['/posts/1', '/posts/2', '/report'].map((url) => status(url, { as: { sub } })));
  expect(await statuses('ann')).toEqual([200, 200, 403]);
  // The last route loads no record for his rule to read.
  expect(await statuses('bob')).toEqual([200, 403, 500]);
  expect(await statuses('cy')).toEqual([403, 200, 403]);
  expect(await statuses('di')).toEqual([500, 500, 500]);
});
