import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { POLICIES, project } from './run.js';

describe('the program', () => {
  const { ability } = project({
    'p/a.ability': POLICIES,
    'bad.ability': 'permit permission.a if all:\n  a contians 1',
  });

  test.each(['--help', 'diff --help', '--version'])('%s exits 0', async (line) => {
    expect(await ability(line)).toMatchObject({ code: 0, out: expect.stringMatching(/Usage: ability|1\.2\.3/) });
  });

  test.each([
    [[], 'Usage: ability'],
    ['lnt ~/p', 'Did you mean lint?'],
    ['lint', "missing required argument 'path'"],
    ['lint ~/p --strategy last', 'Allowed choices are last-match'],
    ['lint ~/p --roles {a:', '--roles:1:'],
    [['lint', '~/p', '--roles', '{a: b}'], '`roles` lists the roles'],
    ['lint ~/nowhere', 'There is no such file or folder'],
    ['lint ~/bad.ability', '~/bad.ability:2:5: Expected an operator'],
    ['test ~/p', 'There is no *.test.yaml file here'],
    ['test ~/p --time-zone Mars', 'is not a time zone'],
    ['types ~/p --check', '--check needs --out'],
    ['types ~/p --out ~/p/a.ability', 'was not written by this command'],
    ['matrix ~/p --html ~/p/a.ability', 'named *.html'],
    ['import xacml ~/p', 'Allowed choices are casl'],
  ])('%s is misuse', async (line, message) => {
    expect(await ability(line)).toMatchObject({ code: 2, out: '', error: expect.stringContaining(message) });
  });

  test('with --json, an error is JSON too', async () => {
    const { code, json } = await ability('lint ~/bad.ability --json');
    expect([code, json.error.problems]).toMatchObject([2, [{ file: '~/bad.ability', line: 2 }]]);
  });

  test('colours only for a terminal', async () => {
    expect((await ability('diff ~/p ~/p', { hasColour: true })).out).toContain('\x1b[32m');
    expect((await ability('diff ~/p ~/p')).out).not.toContain('\x1b');
  });
});

describe('check', () => {
  const check = (context, flags = '') =>
    project({ 'a.ability': POLICIES, 'roles.yaml': 'manager: [seller]', 'c.json': JSON.stringify(context) }).ability(
      `check ticket.sell --policies ~/a.ability --context ~/c.json ${flags}`.trim(),
    );
  const seller = { user: { roles: ['seller'] }, ticket: { status: 'free' }, env: { now: '2030-01-31T10:00Z' } };

  test('explains a denial, and exits 1', async () => {
    const { code, out } = await check({ ...seller, ticket: { status: 'sold' } });
    expect(code).toBe(1);
    expect(out).toContain('ticket.sell is denied by «Sold is sold» (~/a.ability:8)\nReason: Already sold');
    expect(out).toContain("✓ rule «ticket.status = 'sold'» is match (ticket.status: 'sold')");
  });

  test("takes the app's settings, and is strict", async () => {
    const manager = { ...seller, user: { roles: ['manager'] } };
    const unselected = { ...seller, ticket: {} };
    const runs = await Promise.all([
      check(seller),
      check(seller, '--field price'),
      check(seller, '--field price --strategy first-match'),
      check(seller, '--time-zone America/New_York'),
      check(manager),
      check(manager, '--roles ~/roles.yaml'),
      check(unselected),
      check(unselected, '--no-strict'),
    ]);
    expect(runs.map(({ code }) => code)).toEqual([0, 1, 0, 1, 1, 0, 1, 0]);
  });

  test.each([
    [[], 'Expected names'],
    [{ env: { now: 'noon' } }, '~/c.json:1:9: env.now: This is not an ISO-8601 time'],
    [{ user: { at: { $date: 7 } } }, 'not an ISO-8601 time'],
  ])('refuses the context %j', async (context, message) => {
    expect(await check(context)).toMatchObject({ code: 2, error: expect.stringContaining(message) });
  });

  test('refuses a context that holds itself', async () => {
    const { ability } = project({ 'a.ability': POLICIES, 'c.yaml': 'user: &u { a: *u, b: *u }' });
    expect((await ability('check a --policies ~/a.ability --context ~/c.yaml')).code).toBe(2);
  });
});

test('types --check fails while the file is missing or stale, on any line endings', async () => {
  const { ability, folder } = project({ 'a.ability': POLICIES });
  const codeOf = async (flags = '') => (await ability(`types ~/a.ability --out ~/src/t.ts${flags}`)).code;
  expect([await codeOf(' --check'), await codeOf(), await codeOf(' --check')]).toEqual([1, 0, 0]);
  const file = join(folder, 'src/t.ts');
  writeFileSync(file, readFileSync(file, 'utf8').replaceAll('\n', '\r\n'));
  expect([await codeOf(' --check'), await codeOf(' --check --key a.b')]).toEqual([0, 1]);
});

test('lint gives the file and line, in YAML too, and no name can steer the terminal', async () => {
  const { ability } = project({
    'a.ability': '\r\nalias spare:\r\n  a = 1\r\n',
    'b.yaml': `version: 1
policies:
  - { effect: permit, keys: [permission.a] }
  - { effect: deny, keys: [permission.b], name: "\\e[2J" }`,
  });
  const { code, out } = await ability('lint ~');
  expect(code).toBe(1);
  expect(out).toMatch(/^~\/b.yaml:4: deny-without-permit «\\u001b\[2J»/m);
  expect(out).toMatch(/^~\/a.ability:2: unused-alias/m);
});

test("diff's example is a context for check", async () => {
  const refund = (days) => `permit permission.t.refund if all:\n  t.soldAt > env.now - ${days} days\n  t.at = env.now`;
  const { ability, folder } = project({ 'old.ability': refund(5), 'new.ability': refund(7) });
  const { code, json } = await ability('diff ~/old.ability ~/new.ability --json');
  expect([code, json.keys]).toMatchObject([1, [{ changes: [{ direction: 'gain', before: null }], undecided: [] }]]);
  writeFileSync(join(folder, 'c.json'), JSON.stringify(json.keys[0].changes[0].context));
  const check = async (name) => (await ability(`check t.refund --policies ~/${name}.ability --context ~/c.json`)).code;
  expect([await check('old'), await check('new')]).toEqual([1, 0]);
});

test('diff exits 1 where it cannot decide', async () => {
  const policy = (pattern) => `permit permission.a if all:\n  user.name matches '${pattern}'`;
  const { ability } = project({ 'old.ability': policy('^a+$'), 'new.ability': policy('^aa*$') });
  const { code, out } = await ability('diff ~/old.ability ~/new.ability');
  expect([code, out]).toEqual([1, expect.stringContaining('undecided a')]);
  expect(out).not.toMatch(/equal/i);
});

describe('fmt', () => {
  const [messy, tidy] = ['PERMIT  permission.é IF ALL:\r\n\ta==1', 'permit permission.é if all:\r\n  a = 1\r\n'];

  test.each([
    ['UTF-8', (text) => Buffer.from(text)],
    ['UTF-8 with a mark', (text) => Buffer.from(`\uFEFF${text}`)],
    ['UTF-16LE', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16BE', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
  ])('keeps %s, and writes nothing under --check', async (_, encode) => {
    const { ability, folder } = project({ 'a.ability': encode(messy) });
    const content = () => readFileSync(join(folder, 'a.ability'));
    expect([(await ability('fmt ~ --check')).code, content()]).toEqual([1, encode(messy)]);
    expect([(await ability('fmt ~')).code, content()]).toEqual([0, encode(tidy)]);
    expect((await ability('fmt ~ --check')).code).toBe(0);
  });

  test('writes no file if one has a mistake', async () => {
    const { ability, folder } = project({ 'a.ability': messy, 'b.ability': 'permit  nothing' });
    expect((await ability('fmt ~')).code).toBe(2);
    const contents = ['a', 'b'].map((name) => readFileSync(join(folder, `${name}.ability`), 'utf8'));
    expect(contents).toEqual([messy, 'permit  nothing']);
  });
});

describe('import', () => {
  test('prints policy text', async () => {
    const rules = [{ action: 'read', subject: 'Post', conditions: { published: true } }];
    const { code, out } = await project({ 'r.json': JSON.stringify(rules) }).ability('import casl ~/r.json');
    expect([code, out]).toEqual([0, expect.stringMatching(/permit permission.post.read if all:\n.*published.*true/)]);
  });

  test("takes CASL's logical operators only on request", async () => {
    const rules = [{ action: 'read', subject: 'Post', conditions: { $or: [{ a: 1 }, { b: 2 }] } }];
    const { ability } = project({ 'r.json': JSON.stringify(rules) });
    const refused = { code: 2, out: '', error: expect.stringContaining('--logical-operators') };
    expect(await ability('import casl ~/r.json')).toMatchObject(refused);
    expect((await ability('import casl ~/r.json --logical-operators')).out).toContain('if any:');
  });

  test.each(['casl', 'authr', 'lilu', 'via-profit'])(
    '%s prints nothing if a rule cannot be imported',
    async (format) => {
      const result = await project({ 'r.json': '[\n7]' }).ability(`import ${format} ~/r.json`);
      expect(result).toMatchObject({ code: 2, out: '', error: expect.stringContaining('~/r.json:2:1') });
    },
  );
});
