import { once } from 'node:events';
import { createServer } from 'node:net';
import pg from 'pg';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { Database } from '../../../orders/stores/postgres/database.js';
import { freePort } from '../../support/ports.js';
import { POSTGRES_PASSWORD, startPostgres } from '../../support/postgres.js';

let postgres;
beforeAll(async () => {
  postgres = await startPostgres();
});
afterAll(() => postgres.stop());

test('as in libpq, a refused password stops at that host, each time', async () => {
  let visits = 0;
  const second = createServer((socket) => {
    visits++;
    socket.destroy();
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void second.close());
  await once(second, 'listening');
  const url = (await postgres.newDatabase()).replace(POSTGRES_PASSWORD, 'wrong');
  const database = new Database(url.replace(/127\.0\.0\.1:\d+/, `$&,127.0.0.1:${second.address().port}`));
  onTestFinished(() => database.close());
  for (let time = 0; time < 2; time++) await expect(database.query('SELECT')).rejects.toThrow('authentication failed');
  expect(visits).toBe(0);
});

test("a second host is reached, which the driver's own pool cannot do", async () => {
  const url = (await postgres.newDatabase()).replace('@', `@127.0.0.1:${await freePort()},`);
  const database = new Database(url);
  onTestFinished(() => database.close());
  expect((await database.query('SELECT 1')).rows).toEqual([[1]]);
  await expect(async () => new pg.Pool({ connectionString: url }).query('SELECT 1')).rejects.toThrow('Invalid URL');
});

test('closing ends a transaction that was left unfinished, and whoever waits behind it', async () => {
  const database = new Database(await postgres.newDatabase(), {
    patient: true,
    connections: { reads: 1, transactions: 1 },
  });
  const { query } = await database.begin('bulk');
  const waiting = expect(database.begin('bulk')).rejects.toThrow('it was closed');
  await database.close();
  await waiting;
  await expect(query('SELECT')).rejects.toMatchObject({ code: 'order_store_unavailable' });
});
