import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { CONFIG_FILE_NAME, loadConfig } from '../../cli/config/load.js';
import { readOrderFile } from '../../cli/files/read.js';
import { judgingBy } from '../../cli/notices/judging.js';
import { tell } from '../../cli/terminal.js';
import { formatInstant } from '../../core/instants.js';
import { DAY_MS } from '../../core/spans.js';
import { type PassOptions, type PassReport, runPass } from '../../notices/pass.js';
import { NoticeStore } from '../../notices/stores/notice-store.js';
import { SqliteDatabase } from '../../notices/stores/sqlite.js';
import { orderAsOf } from '../../orders/lifecycle.js';
import type { Order } from '../../orders/order.js';
import { bywhen, CHECKOUT } from '../child.js';
import type { Figure } from '../figures.js';
import { liveModelIn } from '../shop.js';
import { scoreNotices } from './score.js';

/** The passes go on for this long after the last scored placement, with the last model, so that deadlines come. */
const RUN_OUT_MONTHS = 1;

const CATEGORIES = 'seller_id seller_state seller_zip3 customer_state customer_zip3 category payment_type'.split(' ');
const NUMBERS = 'distance_km items price freight weight_g'.split(' ');
const OLIST = {
  columns: { status: 'status' },
  cancelledStatuses: ['canceled', 'unavailable'],
  milestones: { shipped: 'shipped_at' },
  deadline: 'promised_at',
  features: Object.fromEntries([
    ...CATEGORIES.map((name) => [name, 'category']),
    ...NUMBERS.map((name) => [name, 'number']),
    ['promised_at', 'time'],
  ]),
};

function monthsAfter(atMs: number, months: number): number {
  const date = new Date(atMs);
  return date.setUTCMonth(date.getUTCMonth() + months);
}

/** Stands in for the order store, which a pass with `--at` would read whole each time. */
function inMemory(orders: Order[]): PassOptions['orders'] {
  const byId = new Map(orders.map((order) => [order.id, order]));
  return {
    async *scan(): AsyncIterable<Order[]> {
      yield orders;
    },
    getMany: async (ids) => new Map(ids.map((id) => [id, byId.get(id) as Order])),
  };
}

/** Runs a real pass each day, with the default settings, over the orders as they stood at each time. */
export async function* replayOlist(
  folder: string,
  file: string,
  fromMs: number,
  months: number,
): AsyncIterable<Figure> {
  const configPath = join(folder, CONFIG_FILE_NAME);
  writeFileSync(configPath, JSON.stringify(OLIST));
  const config = loadConfig({ config: configPath }, {});
  const all: Order[] = [];
  for await (const batch of readOrderFile(file, config)) {
    all.push(...batch.filter((order) => orderAsOf(order, fromMs).status === 'open'));
  }
  const orders = inMemory(all);
  const store = new NoticeStore(new SqliteDatabase(join(folder, 'notices.db'), false));
  const passes: PassReport[] = [];
  for (let month = 0; month < months; month++) {
    const startMs = monthsAfter(fromMs, month);
    const endMs = monthsAfter(startMs, month === months - 1 ? 1 + RUN_OUT_MONTHS : 1);
    tell(`Training as of ${formatInstant(startMs)}, and replaying from there.`);
    await bywhen(
      { folder, checkout: CHECKOUT },
      'train',
      '--force',
      '--data',
      resolve(file),
      '--as-of',
      formatInstant(startMs),
    );
    const judging = judgingBy(await liveModelIn(folder), config);
    for (let atMs = startMs; atMs < endMs; atMs += DAY_MS) {
      passes.push(await runPass({ ...judging, orders, store, atMs, nowMs: Date.now, willPush: false }));
    }
  }
  const scored = all.filter(({ placedAtMs }) => placedAtMs > fromMs && placedAtMs < monthsAfter(fromMs, months));
  const notices = (await store.list(0, Number.MAX_SAFE_INTEGER)).map(({ notice }) => notice);
  yield* scoreNotices(scored, OLIST.deadline, notices, passes);
}
