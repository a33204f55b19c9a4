import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { randomLcg } from 'd3-random';
import { expect, test } from 'vitest';
import { SIMULATED_SCHEMA, simulate } from '../../simulator/marketplace.js';
import { runCli, scratchFolder } from '../support/cli.js';
import { DAY, HOUR, NOW_MS, spawnServer, until } from '../support/server.js';
import { FEEDS_ON, fulfillment, order, orderId, scan, shuffled, signed, textOf, tracker } from './messages.js';

const iso = (atMs) => (atMs === null ? '' : new Date(atMs).toISOString());

function shop(config) {
  const cwd = scratchFolder();
  const write = (name, text) => writeFileSync(join(cwd, name), text);
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  const run = async (...args) => {
    const { code, stdout, stderr } = await runCli(args, { cwd });
    expect(code, stderr).toBe(0);
    return stdout;
  };
  const exported = () => run('export', '--out', 'o.csv', '--events', 'e.csv').then(() => ['o.csv', 'e.csv'].map(read));
  if (config) write('bywhen.config.json', JSON.stringify(config));
  return { cwd, write, read, run, exported };
}

async function post(url, message, secret) {
  const { path, ...request } = signed(message, secret);
  const reply = await fetch(url + path, { method: 'POST', ...request });
  await reply.text();
  return reply.status;
}

test("imports saved messages and the services' own pages, and an export of them comes back whole", async () => {
  const { cwd, write, run, exported } = shop({});
  const scans = [['in_transit', NOW_MS + HOUR, 'RENO']];
  const { result } = tracker('X', scans, { est_delivery_date: '2026-03-12T00:00:00Z' }).body;
  write('trackers.json', textOf({ trackers: [result], has_more: false }));
  const saved = [scan(1, 7, 'delivered', NOW_MS + DAY), fulfillment(1, 7, ['X'], NOW_MS).body, { name: '#2' }];
  write('shopify.json', [...saved, { orders: [order(1, NOW_MS).body] }].map(textOf).join('\n'));
  expect(await run('import', '--feed', 'easypost', 'trackers.json')).toBe('Messages read: 1 held.\n');
  const { code, stderr } = await runCli(['import', '--feed', 'shopify', 'shopify.json'], { cwd });
  expect([code, stderr]).toEqual([2, expect.stringContaining('message 3: The message cannot be read: "id"')]);
  const files = await exported();
  expect(files[0]).toContain(`2026-03-09T14:00:00Z,${orderId(1)}`);
  expect(files[1]).toContain('features_changed,2026-03-08T15:00:00Z,,,2026-03-12T23:59:59.999Z');
  const copy = shop({});
  await copy.run('import', join(cwd, 'o.csv'), '--events', join(cwd, 'e.csv'));
  expect(await copy.exported()).toEqual(files);
});

test('an order that the feeds stored in version 1 still knows its newest message and its fulfillment', async () => {
  const feeds = { shopify: { features: { price: 'total_price' } } };
  const { cwd, write, run, exported } = shop({ orders: 'orders.db', features: { price: 'number' }, feeds });
  copyFileSync('test/fixtures/stores/feeds-1.db', join(cwd, 'orders.db'));
  const placedAtMs = Date.parse('2026-03-02T10:00:00Z');
  const messages = [order(1, placedAtMs, placedAtMs + 4 * HOUR).body, scan(1, 7, 'delivered', placedAtMs + DAY)];
  write('later.json', messages.map(textOf).join('\n'));
  await run('import', '--feed', 'shopify', 'later.json');
  const [orders, events] = await exported();
  expect(orders).toContain('#1,2026-03-02T10:00:00Z,2026-03-03T10:00:00Z,55,');
  expect(events.trim().split('\n').slice(1)).toEqual([
    '#1,shipped,2026-03-02T11:00:00Z,,X1',
    '#1,in_transit,2026-03-02T12:00:00Z,RENO,X1',
    '#1,delivered,2026-03-03T10:00:00Z,,X1',
  ]);
});

test("init maps Shopify's export, so that a message gives the same row as the file", { tags: 'slow' }, async () => {
  const random = randomLcg(1);
  const any = (...items) => items[Math.floor(random() * items.length)];
  const made = Array.from({ length: 300 }, (_, at) => {
    const [n, placed] = [1001 + at, NOW_MS - 60 * DAY + at * 4 * HOUR + Math.floor(random() * 3000) * 1000];
    const shipped = placed + Math.ceil(random() * 90_000) * 1000;
    const [total, method, zip, sku] = [
      (random() * 90).toFixed(2),
      any('Fast', 'Slow'),
      any('02134', '40003'),
      any('a', 'b'),
    ];
    const row = {
      ...{ Name: `#${n}`, 'Fulfillment Status': 'fulfilled', 'Fulfilled at': iso(shipped), Total: total },
      ...{
        'Shipping Method': method,
        'Created at': iso(placed),
        'Lineitem name': `Mug ${sku}`,
        'Shipping Zip': `'${zip}`,
      },
      ...{ 'Payment Method': any('Shopify Payments', 'PayPal Express Checkout'), Id: orderId(n) },
    };
    const message = order(n, placed, shipped, {
      ...{ total_price: total, shipping_lines: [{ title: method }], shipping_address: { zip } },
      ...{ line_items: [{ name: `Mug ${sku}` }], fulfillments: [fulfillment(n, n, [`T${n}`], shipped).body] },
    });
    return { row, message };
  });
  const file = shop();
  file.write('a.csv', [Object.keys(made[0].row), ...made.map(({ row }) => Object.values(row))].join('\n'));
  file.write('bywhen.config.json', JSON.stringify({ feeds: FEEDS_ON }));
  expect(await file.run('init', 'a.csv', '--force')).toContain('Shipping or delivery');
  const config = JSON.parse(file.read('bywhen.config.json'));
  expect(Object.keys(config.features)).toEqual(['Total', 'Shipping Method', 'Lineitem name', 'Shipping Zip']);
  expect(config.feeds).toMatchObject(FEEDS_ON);
  const fed = shop(config);
  fed.write('a.json', textOf(made.map(({ message }) => message)));
  await fed.run('import', '--feed', 'shopify', 'a.json');
  expect((await fed.exported())[0]).toBe((await file.exported())[0]);
});

test('a secret rotates through its file', { tags: 'slow' }, async () => {
  const { cwd, write } = shop({});
  write('secret', 'old');
  const { url } = await spawnServer({ cwd, env: { BYWHEN_FEEDS_SHOPIFY_SECRET_FILE: 'secret' } });
  const statuses = () => Promise.all(['old', '12345'].map((secret) => post(url, order(1, NOW_MS), secret)));
  expect(await statuses()).toEqual([200, 401]);
  write('secret', 'old\n12345\n');
  await until(async () => expect(await statuses()).toEqual([200, 200]));
  write('secret', '12345\n');
  await until(async () => expect(await statuses()).toEqual([401, 200]));
});

/** A simulated order as the two services would tell of it, and as rows of a file of orders and of one of events. */
function told({ placedAtMs, deliveredAtMs, cancelledAtMs, features, events = [] }, n) {
  const [code, name] = [`1Z${n}`, `#${n}`];
  const notes = {
    note_attributes: Object.entries(features).map(([key, value]) => ({
      name: key,
      value: key === 'event_at' ? iso(value) : value,
    })),
  };
  const messages = [order(n, placedAtMs, placedAtMs, notes)];
  if (cancelledAtMs) messages.push(order(n, placedAtMs, cancelledAtMs, { ...notes, cancelled_at: iso(cancelledAtMs) }));
  const [shippedAtMs = deliveredAtMs, ...later] = events.map(({ atMs }) => atMs);
  const scans = [...new Set(later)].map((atMs) => ['in_transit', atMs, `HUB ${atMs % 7}`]);
  if (deliveredAtMs) scans.push(['delivered', deliveredAtMs, 'RENO']);
  if (shippedAtMs) {
    const sent = fulfillment(n, n, [code], shippedAtMs);
    const fulfilled = { ...notes, fulfillment_status: 'fulfilled', fulfillments: [sent.body] };
    messages.push(sent, order(n, placedAtMs, shippedAtMs, fulfilled));
    for (const [at, [status, atMs]] of scans.entries())
      messages.push(scan(n, n, status, atMs), tracker(code, scans.slice(0, at + 1)));
  }
  const values = Object.keys(SIMULATED_SCHEMA.features).map((key) =>
    key === 'event_at' ? iso(features[key]) : features[key],
  );
  const steps = shippedAtMs ? [['shipped', shippedAtMs, ''], ...scans] : [];
  return {
    messages,
    row: [name, iso(placedAtMs), iso(deliveredAtMs), iso(cancelledAtMs), orderId(n), ...values],
    eventRows: steps.map(([event, atMs, place]) => [name, event, iso(atMs), place, code]),
  };
}

test('2,000 orders as messages, shuffled, doubled and with the server killed, export as from files', {
  tags: 'slow',
  timeout: 900_000,
}, async () => {
  const all = [...simulate({ count: 2000, seed: 1, endMs: NOW_MS })].map((one, n) => told(one.order, n + 1));
  const { features, deadline, timeZone } = SIMULATED_SCHEMA;
  const paths = Object.fromEntries(Object.keys(features).map((name) => [name, `note_attributes.${name}`]));
  const feeds = { ...FEEDS_ON, shopify: { ...FEEDS_ON.shopify, features: paths } };
  const config = { columns: { cancelledAt: 'cancelled_at' }, references: ['id'], features, deadline, timeZone, feeds };
  const [files, fed] = [shop(config), shop(config)];
  const header = ['order_id', 'placed_at', 'delivered_at', 'cancelled_at', 'id', ...Object.keys(features)];
  files.write('a.csv', [header, ...all.map(({ row }) => row)].join('\n'));
  files.write('b.csv', ['order_id,event,at,place,parcel', ...all.flatMap(({ eventRows }) => eventRows)].join('\n'));
  await files.run('import', 'a.csv', '--events', 'b.csv');

  const messages = all.flatMap((one) => one.messages);
  const waiting = shuffled([...messages, ...messages], randomLcg(2));
  const unanswered = [];
  const replay = async (killAt) => {
    const { url, child } = await spawnServer(fed);
    const send = async () => {
      while (waiting.length > 0 && !child.killed) {
        const message = waiting.pop();
        const status = await post(url, message).catch(() => undefined);
        if (status === undefined) unanswered.push(message);
        else expect(status).toBe(200);
        if (waiting.length <= killAt) child.kill('SIGKILL');
      }
    };
    await Promise.all(Array.from({ length: 32 }, send));
  };
  await replay(messages.length);
  expect(unanswered.length).toBeGreaterThan(0);
  waiting.unshift(...unanswered.splice(0));
  await replay(-1);
  expect(unanswered).toEqual([]);
  const [got, wanted] = (await Promise.all([fed.exported(), files.exported()])).map((texts) =>
    texts.join('').split('\n'),
  );
  expect(got.length).toBeGreaterThan(5000);
  expect(got).toEqual(wanted);
});
