import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { configSchema } from '../../../cli/config/schema.js';
import { openOrderStore } from '../../../orders/stores/open.js';
import { readBytes } from '../../support/files.js';
import { runSql, startPostgres } from '../../support/postgres.js';

const manual = readFileSync(new URL('../../../docs/input-files.md', import.meta.url), 'utf8');
const example = (language) => new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 's').exec(manual)[1];

test("the manual's view gives the orders that its computed columns give from a file", async () => {
  const settings = {
    ...JSON.parse(example('json')),
    ...{ timeZone: 'Europe/Lisbon', notYet: ['Not Available'] },
    milestones: { shipped: 'shipped_at', picked_up: 'picked_up_at' },
  };
  const rows = [
    ['1', '2026-05-04', '23:40', 2026, 5, 5, 2000, '2026-05-05 08:00'],
    ['2', '2026-05-06', '09:00', null, null, null, null, 'Not Available'],
  ];
  const header = 'order_id,order_date,order_time,ship_year,ship_month,ship_day,wait,picked_up_at';
  const { orders } = await readBytes([header, ...rows].join('\n'), settings);
  expect(orders.map(({ status, events }) => [status, events?.length])).toEqual([
    ['delivered', 2],
    ['open', undefined],
  ]);

  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  const location = await postgres.newDatabase();
  const values = rows.map((row) => `(${row.map((cell) => (cell === null ? 'NULL' : `'${cell}'`))})`);
  await runSql(
    location,
    `CREATE TABLE orders (id text, order_date date, order_time time, ship_year int, ship_month int, ship_day int, wait int, pickup text);
     INSERT INTO orders VALUES ${values}; ${example('sql')}`,
  );
  const store = await openOrderStore({
    location,
    schema: configSchema.parse(settings),
    table: 'bywhen_orders',
    create: false,
  });
  onTestFinished(() => store.close());
  for (const order of orders) expect(await store.get(order.id)).toEqual(order);
});
