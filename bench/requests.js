// The throughput of a guarded route with JWT, against the same route left open, on loopback.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { createSecretKey, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { JwtService } from '@nestjs/jwt';
import { requestsPerSecond } from './support/load.js';
import { median, target } from './support/measure.js';

// A shared machine can halve its speed for seconds at a time, so turns are short and many.
const [ROUNDS, TURN_MS, WARM_UP_MS] = [24, 250, 8_000];
// Two processes of one app can settle at speeds a half apart, so each contender is started several times.
const STARTS = 3;
const secret = randomBytes(32).toString('hex');
const jwt = new JwtService({ secret: createSecretKey(Buffer.from(secret)), signOptions: { expiresIn: '1h' } });

const tokenFor = (user, jti) => jwt.sign({ sub: String(user), roles: ['reader', 'author'], jti });
const requestFor = (user, jti) =>
  Buffer.from(
    `GET /articles/${user} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer ${tokenFor(user, jti)}\r\n\r\n`,
  );

function cycleOf(count, prefix) {
  const requests = Array.from({ length: count }, (_, index) => requestFor(index % 1_000, `${prefix}${index}`));
  let next = 0;
  return () => requests[next++ % count];
}

const regulars = cycleOf(1_000, 'regular');
// Ten times as many as are remembered, so each is forgotten before it comes round again.
const strangers = cycleOf(100_000, 'stranger');

async function startServer(adapter, contender) {
  const env = { ...process.env, BENCH_SECRET: secret, NODE_ENV: 'production' };
  const child = fork(new URL('servers/guarded.js', import.meta.url), [adapter, contender], { env, execArgv: [] });
  const [port] = await once(child, 'message', { signal: AbortSignal.timeout(60_000) });
  return { child, port };
}

async function assertGuarded({ port }) {
  const status = async (article, token) => {
    const response = await fetch(`http://127.0.0.1:${port}/articles/${article}`, {
      headers: token && { authorization: `Bearer ${token}` },
    });
    return response.status;
  };
  const token = tokenFor(1, 'probe');
  const answers = [
    status(1, token),
    status(2, token),
    status(3, token),
    status('none', token),
    status(1),
    status(1, `${token}x`),
  ];
  assert.deepEqual(await Promise.all(answers), [200, 200, 403, 404, 401, 401]);
}

async function cpuSeconds({ child }) {
  child.send('usage');
  const [{ user, system }] = await once(child, 'message');
  return (user + system) / 1e6;
}

async function measure(server, requests) {
  const [before, start] = [await cpuSeconds(server), performance.now()];
  const rate = await requestsPerSecond(server.port, requests, TURN_MS);
  return { rate, busy: ((await cpuSeconds(server)) - before) / ((performance.now() - start) / 1_000) };
}

const CONTENDERS = [
  { name: 'open', app: 'open', requests: regulars },
  { name: 'nest-ability, 1,000 tokens', app: 'ours', requests: regulars },
  { name: 'nest-ability, tokens never seen before', app: 'ours', requests: strangers },
  { name: 'passport-jwt and CASL', app: 'casl', requests: regulars },
];

function medianOf(samples) {
  return { rate: median(samples.map(({ rate }) => rate)), busy: median(samples.map(({ busy }) => busy)) };
}

/** Starts a server for each contender, and gives the median turn of each. */
async function raceFreshServers(adapter) {
  const rows = await Promise.all(
    CONTENDERS.map(async ({ app, requests }) => ({ server: await startServer(adapter, app), requests, samples: [] })),
  );
  for (const { server } of rows.slice(1)) await assertGuarded(server);
  for (const { server, requests } of rows) await requestsPerSecond(server.port, requests, WARM_UP_MS);
  for (let round = 0; round < ROUNDS; round++) {
    for (const { server, requests, samples } of round % 2 === 0 ? rows : rows.toReversed())
      samples.push(await measure(server, requests));
  }
  for (const { server } of rows) server.child.disconnect();
  return rows.map(({ samples }) => medianOf(samples));
}

for (const adapter of ['express', 'fastify']) {
  const races = [];
  while (races.length < STARTS) races.push(await raceFreshServers(adapter));
  const results = CONTENDERS.map((_contender, index) => medianOf(races.map((race) => race[index])));

  console.log(`\nA guarded route on ${adapter}, requests per second`);
  CONTENDERS.forEach(({ name }, index) => {
    const { rate, busy } = results[index];
    const shares = races.map((race) => Math.round((100 * race[index].rate) / race[0].rate));
    console.log(
      `  ${name.padEnd(44)}${String(Math.round(rate)).padStart(10)}  ` +
        `% of open by start: ${shares.join(', ')}; server ${Math.round(100 * busy)}% busy`,
    );
  });
  // Only servers that took turns with each other are compared.
  const oursAgainst = (other) => median(races.map((race) => race[1].rate / race[other].rate));
  // An idle server would mean that the client or the machine set the pace, and the ratios would say nothing.
  target('the open server is busy', 100 * results[0].busy, { atLeast: 90, unit: '%' });
  target('share of the open route', 100 * oursAgainst(0), { atLeast: 70, unit: '%' });
  target('against passport-jwt and CASL', oursAgainst(3), { atLeast: 2.5 });
}
