import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { Database } from '../../../orders/stores/postgres/database.js';
import { planTls } from '../../../orders/stores/postgres/tls.js';
import { parseUrl, splitOptions } from '../../../orders/stores/postgres/url.js';
import { freePort } from '../../support/ports.js';
import { connectDirectly, runSql, startPostgres } from '../../support/postgres.js';

let postgres;
beforeAll(async () => {
  postgres = await startPostgres();
});
afterAll(() => postgres.stop());

function open(url, options) {
  const database = new Database(url, options);
  onTestFinished(() => database.close());
  return database;
}

const answerOf = async (database, sql = 'SELECT 1') => (await database.query(sql)).rows[0][0];
const withHosts = (url, ...ports) => url.replace(/127\.0\.0\.1:\d+/, ports.map((port) => `127.0.0.1:${port}`).join());

/** A port that accepts at once, and passes nothing on to the server of `url` until `awake` resolves. */
async function sleeper(url, awake) {
  const server = createServer(async (socket) => {
    onTestFinished(() => void socket.destroy());
    socket.on('error', () => {});
    await awake;
    const upstream = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {});
    socket.pipe(upstream).pipe(socket);
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return server.address().port;
}

describe('a URL', () => {
  test.each([
    ['postgres://u:p@a:1,b,[::1]:3/d', ['a 1', 'b undefined', '::1 3']],
    ['postgres:///d?host=a,b&port=7', ['a 7', 'b 7']],
    ['postgres://u@/d?host=/run/postgresql', ['/run/postgresql undefined']],
    ['postgresql://%2Frun%2Fpostgresql:5/d', ['/run/postgresql 5']],
    ['postgres://', ['undefined undefined']],
  ])('%s names the hosts %j', (url, hosts) => {
    expect(parseUrl(url, {}).hosts.map(({ host, port }) => `${host} ${port}`)).toEqual(hosts);
  });

  test.each([
    ['a%2Fb', 'a/b'],
    ['a@b:c', 'a@b:c'],
    ['100%', '100%'],
  ])('has the password %s', (written, password) => {
    expect(parseUrl(`postgres://u:${written}@h/d`, {})).toMatchObject({
      location: 'postgres://h/d',
      parameters: { user: 'u', password, dbname: 'd' },
    });
  });

  test.each([
    ['-csearch_path=Shop', ['shop'], undefined],
    ['-c search_path="My\\ Shop",public -c jit=off', ['My Shop', 'public'], '-c jit=off'],
    ['endpoint=ep-1 --search-path=a', ['a'], 'endpoint=ep-1'],
  ])('chooses schemas by the options %s', (options, schemas, others) => {
    expect(splitOptions(options)).toEqual({ schemas, others });
  });

  test.each(['sslmode=on', 'connect_timeout=5s', 'target_session_attrs=main', 'port=1,2', 'sslrootcert=no-such-file'])(
    'with %s is refused by that name',
    (parameter) => {
      expect(() => new Database(`postgres://127.0.0.1/d?${parameter}`)).toThrow(`"${parameter.split('=')[0]}"`);
    },
  );

  test.each([
    ['', {}, 'unchecked plain', false],
    ['sslmode=disable', { PGSSLMODE: 'require' }, 'plain', false],
    ['sslmode=allow', {}, 'plain unchecked', true],
    ['sslmode=prefer', {}, 'unchecked plain', true],
    ['sslmode=require', {}, 'unchecked', true],
    ['', { PGSSLMODE: 'require' }, 'unchecked', true],
    ['sslmode=require&uselibpqcompat=true', {}, 'unchecked', false],
    ['sslmode=no-verify', {}, 'unchecked', false],
    ['sslmode=verify-ca', {}, 'checked', false],
    ['ssl=true', {}, 'checked', false],
    ['sslrootcert=system', {}, 'checked', false],
    ['', { PGSSLMODE: 'verify-full' }, 'checked', false],
  ])('with "%s" and %j connects: %s', (query, env, expected, warns) => {
    const { ways, warning = '' } = planTls(parseUrl(`postgres://h/d?${query}`, env).parameters);
    const words = ways.map((way) => (way ? (way.rejectUnauthorized ? 'checked' : 'unchecked') : 'plain'));
    expect([words.join(' '), warning.includes('verify-full')]).toEqual([expected, warns]);
  });
});

test('each transaction has its own schema, on backends that are shared too', async () => {
  const urls = [await postgres.newDatabase(), await postgres.newDatabase()];
  const expected = urls.map((url) => /orders_\d+/.exec(url)[0]);
  const databases = urls.map((url) => open(url));
  const ask = 'SELECT current_schema::text';
  for (let round = 0; round < 3; round++) {
    for (const [index, database] of databases.entries()) {
      expect(await answerOf(database, ask)).toBe(expected[index]);
      expect(await database.transaction('quick', (query) => answerOf({ query }, ask))).toBe(expected[index]);
    }
  }
  const other = open(urls[0].replace(/options=[^&]+/, ''));
  expect(await answerOf(other, ask)).toBe('public');
});

test('a locked table costs ten backends, the same ones throughout, and lookups recover', async () => {
  const url = await postgres.newDatabase();
  const database = open(url);
  const holder = await connectDirectly(url);
  onTestFinished(() => holder.end());
  await holder.query('CREATE TABLE locked AS SELECT 1');
  await holder.query('BEGIN; LOCK TABLE locked');
  const ask = 'SELECT * FROM locked';
  const waiting = new Set();
  const outcomes = [];
  // Three time limits long.
  for (const endMs = performance.now() + 6000; performance.now() < endMs; await sleep(100)) {
    outcomes.push(Promise.allSettled([database.query(ask), database.transaction('quick', (query) => query(ask))]));
    for (const { pid } of (await holder.query('SELECT pid FROM pg_locks WHERE NOT granted')).rows) waiting.add(pid);
  }
  for (const { reason } of (await Promise.all(outcomes)).flat()) expect(reason.code).toBe('order_store_unavailable');
  expect(waiting.size).toBe(10);
  await expect.poll(() => runSql(url, 'SELECT FROM pg_locks WHERE NOT granted'), { timeout: 60_000 }).toEqual([]);
  await holder.query('COMMIT');
  expect(await answerOf(database, ask)).toBe(1);
});

test('a batch command waits for a database to wake, and a server connects meanwhile if connect_timeout lets it', async () => {
  const direct = await postgres.newDatabase();
  let wake;
  const url = withHosts(direct, await sleeper(direct, new Promise((resolve) => (wake = resolve))));
  const batch = answerOf(open(url, { patient: true }));
  const server = open(`${url}&connect_timeout=60`);
  await Promise.all([
    expect(answerOf(server)).rejects.toThrow('no connection within'),
    expect(answerOf(open(`${url}&connect_timeout=3`, { patient: true }))).rejects.toThrow('timeout expired'),
  ]);
  wake();
  expect([await batch, await answerOf(server)]).toEqual([1, 1]);
});

test('of several hosts, the first that answers and suits is used', async () => {
  const url = await postgres.newDatabase();
  const [good, dead, hung] = [new URL(url).port, await freePort(), await sleeper(url, new Promise(() => {}))];
  const all = `${withHosts(url, dead, hung, good)}&connect_timeout=2`;
  expect(await answerOf(open(all, { patient: true }))).toBe(1);
  const suiting = (target) => answerOf(open(`${withHosts(url, dead, good)}&target_session_attrs=${target}`));
  for (const target of ['read-write', 'primary', 'prefer-standby']) expect(await suiting(target)).toBe(1);
  for (const target of ['read-only', 'standby']) await expect(suiting(target)).rejects.toThrow(`is ${target}`);
});
