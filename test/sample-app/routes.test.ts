import { expect, it } from '@jest/globals';
import { useCinemas } from './support/cinema.js';

const cinemas = useCinemas();

it('guards each route as reviewed', async () => {
  const report = JSON.parse(await cinemas.run('test/sample-app/support/print-routes.js'));
  const lines = report.map(({ route, access, keys, loaders }) => [`${route}:`, access, ...keys, ...loaders].join(' '));
  expect(lines.sort()).toMatchSnapshot();
});
