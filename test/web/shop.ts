import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { loadConfig } from '../../cli/config/load.js';
import { openModels, openOrders } from '../../cli/stores.js';
import { DAY_MS, HOUR_MS } from '../../core/spans.js';
import { ACHIEVED_KEY, encodeAchieved } from '../../models/achieved.js';
import { publish } from '../../models/stores/registry.js';
import { spawnCli } from '../support/cli.js';
import { makeModel } from '../support/model.js';

export const HTML = `<img src=x onerror="document.title='run'"></script><b>&amp;`;
export const ODD_IDS = ['#1001', 'gid://shop/Order/7', '007', '注文 50%?a=b&c+d', HTML, 'x'.repeat(256)];

const nowMs = Math.floor(Date.now() / HOUR_MS) * HOUR_MS;

function order(id, waitedDays, deadlineDays, rest = {}) {
  const deadline = deadlineDays === null ? {} : { event_at: nowMs + deadlineDays * DAY_MS };
  return {
    id,
    placedAtMs: nowMs - waitedDays * DAY_MS,
    status: 'open',
    deliveredAtMs: null,
    cancelledAtMs: null,
    ...rest,
    features: { seller_id: 's1', price: 1249.5, ...deadline, ...rest.features },
  };
}

const ORDERS = [
  order('A-open', 1, 2),
  order('A-shipped', 2, 6, {
    events: [
      { event: 'packed', atMs: nowMs - DAY_MS },
      { event: 'shipped', atMs: nowMs - HOUR_MS, place: HTML },
    ],
  }),
  order('A-no-deadline', 1, null),
  order('A-overdue', 12, -1),
  order('A-lost', 45, 3),
  order('A-delivered', 3, 2, { status: 'delivered', deliveredAtMs: nowMs - DAY_MS }),
  order('A-cancelled', 3, 2, { status: 'cancelled' }),
  ...ODD_IDS.map((id, index) => order(id, 0.5, 1 + index, { features: { seller_id: HTML } })),
  ...Array.from({ length: 12 }, (_, index) => order(`B-${index}`, 1, 0.5 + index / 2)),
];

export const NIGHTS = [0.82, 0.77, 0.8, null].map((coverageAt80, night) => ({
  version: `2026030${night + 1}T020000Z-00000${night}`,
  liveFrom: new Date(nowMs - (4 - night) * DAY_MS).toISOString(),
  liveUntil: night === 3 ? null : new Date(nowMs - (3 - night) * DAY_MS).toISOString(),
  scoredAsOf: new Date(nowMs).toISOString(),
  orders: 400,
  judgedShare: 0.75 - night / 4,
  coverageAt80,
  coverageDeviation: coverageAt80 && 0.02,
}));

/** A real server, on a few orders of every kind, or those whose id matches `only`. `close` stops it and removes its files. */
export async function openShop({ withModel = true, only = /./, ...settings } = {}) {
  const cwd = mkdtempSync(join(tmpdir(), 'bywhen-'));
  const features = { seller_id: 'category', price: 'number', event_at: 'time' };
  const path = join(cwd, 'bywhen.config.json');
  writeFileSync(path, JSON.stringify({ features, deadline: 'event_at', poll: '100ms', ...settings }));
  const config = loadConfig({ config: path }, {});
  const orders = await openOrders(config, { create: true });
  for (const one of ORDERS.filter(({ id }) => only.test(id))) await orders.write(one.id, () => one);
  await orders.close();
  const models = await openModels(config);
  await models.put(ACHIEVED_KEY, encodeAchieved(NIGHTS), null);

  let server;
  const shop = {
    cwd,
    url: '',
    publish: (options) => publish(models, makeModel(options), Date.now()),
    get: async (route) => (await fetch(`${shop.url}/${route}`)).json(),
    async start() {
      const port = shop.url ? new URL(shop.url).port : '0';
      server = spawnCli(['serve', '--json', '--port', port], { cwd });
      const failed = text(server.stderr).then((log) => Promise.reject(new Error(`The server stopped: ${log}`)));
      const [started] = await Promise.race([once(server.stdout, 'data'), failed]);
      shop.url = JSON.parse(started).url;
    },
    async stop() {
      if (server.kill('SIGKILL')) await once(server, 'close');
    },
    async close() {
      await shop.stop();
      rmSync(cwd, { recursive: true, force: true });
    },
  };
  if (withModel) await shop.publish({ trainedAt: new Date(Date.now() - 12 * HOUR_MS).toISOString() });
  await shop.start();
  return shop;
}
