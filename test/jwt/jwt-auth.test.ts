import { createHmac, generateKeyPairSync } from 'node:crypto';
import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { CurrentUser } from 'nest-ability';
import { jwtAuth } from 'nest-ability/jwt';
import { ADAPTERS, SECRET, startApp, tokenFor } from '../support/apps.js';

const pem = {
  publicKeyEncoding: { type: 'spki', format: 'pem' },
  privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
};
const rsa = generateKeyPairSync('rsa', { modulusLength: 2048, ...pem });
const ec = generateKeyPairSync('ec', { namedCurve: 'P-256', ...pem });
const signWith = ({ privateKey }, algorithm, options = {}) =>
  new JwtService().sign({ sub: 'ann' }, { privateKey, algorithm, ...options });
const encode = (part) => Buffer.from(JSON.stringify(part)).toString('base64url');

@Controller()
class Me {
  @Get() me(@CurrentUser() user) {
    return user;
  }
  @Get('tamper') tamper(@CurrentUser() user) {
    user.roles.push('admin');
    user.sub = 'root';
  }
  @Get('tamper-deep') tamperDeep(@CurrentUser() user) {
    user.orgs[0].teams[0].push('b');
  }
}

afterEach(() => void jest.restoreAllMocks());

describe.each(ADAPTERS)('jwtAuth on %s', (adapter) => {
  const start = (options) =>
    startApp(adapter, { ability: { policies: '', auth: jwtAuth(options) }, controllers: [Me] });
  const statuses = async (options, tokens) => {
    const { status } = await start(options);
    return Promise.all(tokens.map((token) => status('/', { token })));
  };

  test('the user is the claims, with id from sub', async () => {
    const { get } = await start({ secret: SECRET });
    expect((await get('/', { as: { sub: '7', id: 'other', role: 'seller' } })).body).toMatchObject({
      id: '7',
      sub: '7',
      role: 'seller',
    });
  });

  test('refuses a bad token', async () => {
    const bad = [
      'x',
      'a.b.c',
      tokenFor({ sub: 'ann' }, { secret: 'another secret' }),
      tokenFor({ sub: 'ann' }, { expiresIn: -1 }),
      tokenFor({ sub: 'ann' }, { notBefore: 60 }),
      tokenFor({ sub: 'ann' }, { algorithm: 'HS512' }),
      tokenFor('text and no claims'),
      `${encode({ alg: 'none' })}.${encode({ sub: 'ann' })}.`,
    ];
    expect(await statuses({ secret: SECRET }, bad)).toEqual(bad.map(() => 401));
  });

  test('reads a cookie only when told to, and prefers the header', async () => {
    const headers = { cookie: `my_session=x; session=${tokenFor({ sub: 'ann' })}; theme=dark` };
    const { get } = await start({ secret: SECRET, cookie: 'session' });
    expect((await get('/', { headers })).body.id).toBe('ann');
    expect((await get('/', { headers, as: { sub: 'bob' } })).body.id).toBe('bob');
    expect(await (await start({ secret: SECRET })).status('/', { headers })).toBe(401);
  });

  test('takes a public key, and no token that uses it as a secret', async () => {
    const body = `${encode({ alg: 'HS256' })}.${encode({ sub: 'ann' })}`;
    const confused = `${body}.${createHmac('sha256', rsa.publicKey).update(body).digest('base64url')}`;
    expect(
      await statuses({ publicKey: rsa.publicKey }, [signWith(rsa, 'RS256'), signWith(rsa, 'PS256'), confused]),
    ).toEqual([200, 401, 401]);
    expect(await statuses({ publicKey: ec.publicKey }, [signWith(ec, 'ES256'), signWith(rsa, 'RS256')])).toEqual([
      200, 401,
    ]);
  });

  test('checks issuer and audience', async () => {
    const tokens = [{ iss: 'us', aud: 'api' }, { iss: 'them', aud: 'api' }, { iss: 'us', aud: 'web' }, {}].map(
      (claims) => tokenFor(claims),
    );
    expect(await statuses({ secret: SECRET, issuer: 'us', audience: ['api', 'app'] }, tokens)).toEqual([
      200, 401, 401, 401,
    ]);
  });

  test('asks a key provider each time, so no token outlives its key', async () => {
    const keys = { one: rsa.publicKey };
    const keyProvider = async ({ kid }) => (kid === 'down' ? Promise.reject(new Error('No answer')) : keys[kid]);
    const { status } = await start({ keyProvider, algorithms: ['RS256', 'ES256'] });
    const by = (keyid) => status('/', { token: signWith(rsa, 'RS256', { keyid, noTimestamp: true }) });
    expect([await by('one'), await by('one'), await by('two'), await by('constructor'), await by('down')]).toEqual([
      200, 200, 401, 401, 500,
    ]);
    expect(await status('/', { token: `${encode({ alg: 'RS256', typ: 'JWT' })}.bm90IGpzb24.x` })).toBe(401);
    keys.one = ec.publicKey;
    expect(await by('one')).toBe(401);
    delete keys.one;
    expect(await by('one')).toBe(401);
  });

  test('a remembered token expires on time', async () => {
    const { status } = await start({ secret: SECRET, clockTolerance: 5 });
    const exp = Math.floor(Date.now() / 1000) + 60;
    const token = tokenFor({ sub: 'ann', exp });
    expect(await status('/', { token })).toBe(200);
    const now = jest.spyOn(Date, 'now').mockReturnValue((exp + 5) * 1000 - 1);
    expect(await status('/', { token })).toBe(200);
    now.mockReturnValue((exp + 5) * 1000);
    expect(await status('/', { token })).toBe(401);
  });

  test("a remembered token's signature serves no other claims, and no request alters another's", async () => {
    const { get, status } = await start({ secret: SECRET });
    const token = tokenFor({ sub: 'ann', roles: ['guest'] });
    expect([await status('/tamper', { token }), await status('/tamper', { token })]).toEqual([200, 200]);
    expect((await get('/', { token })).body).toMatchObject({ id: 'ann', roles: ['guest'] });
    const [header, , signature] = token.split('.');
    expect(await status('/', { token: `${header}.${encode({ sub: 'root' })}.${signature}` })).toBe(401);
  });

  test('a remembered token gives the same claims, however they are nested or named', async () => {
    const { get, status } = await start({ secret: SECRET });
    const claims = '{"__proto__":{"admin":true},"toString":null,"roles":[],"orgs":[{"teams":[["a"]]}]}';
    const signed = `${encode({ alg: 'HS256', typ: 'JWT' })}.${Buffer.from(claims).toString('base64url')}`;
    const token = `${signed}.${createHmac('sha256', SECRET).update(signed).digest('base64url')}`;
    for (let round = 0; round < 2; round++) {
      expect(await status('/tamper-deep', { token })).toBe(200);
      expect(JSON.stringify((await get('/', { token })).body)).toBe(claims);
    }
  });
});

test.each([
  [{}, 'exactly one'],
  [{ secret: undefined }, 'environment variable'],
  [{ secret: 'a', publicKey: rsa.publicKey }, 'exactly one'],
  [{ secret: '' }, 'empty'],
  [{ secret: rsa.publicKey }, 'use `publicKey`'],
  [{ publicKey: 'not a key' }, 'PEM'],
  [{ keyProvider: () => 'a' }, 'needs `algorithms`'],
  [{ secret: 'a', algorithms: ['none'] }, 'needs `algorithms`'],
  [{ publicKey: rsa.publicKey, algorithms: ['RS256', 'HS256'] }, 'never both'],
  [{ publicKey: rsa.publicKey, algorithms: ['HS256'] }, 'do not suit'],
  [{ secret: 'a', audience: '' }, 'empty `audience`'],
  [{ secret: 'a', issuer: undefined }, 'empty `issuer`'],
  [{ secret: 'a', issuer: ['us', undefined] }, 'empty `issuer`'],
  [{ secret: 'a', audience: [undefined] }, 'empty `audience`'],
  [{ secret: 'a', audiance: 'api' }, 'Did you mean `audience`?'],
])('jwtAuth refuses unsafe options: %#', (options, message) => {
  expect(() => jwtAuth(options)).toThrow(message);
});
