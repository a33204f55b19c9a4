import { join, resolve } from 'node:path';
import { SIMULATED_CONFIG } from '../cli/demo/write-simulation.js';
import { formatCount } from '../cli/terminal.js';
import { formatInstant } from '../core/instants.js';
import { DAY_MS } from '../core/spans.js';
import { clamp } from '../core/statistics.js';
import type { PassReport } from '../notices/pass.js';
import { bywhen, describeRun } from './child.js';
import type { Figure } from './figures.js';
import { readFlags, runScenarios } from './harness.js';
import { RUN_OUT_MS, replay } from './notices/replay.js';
import { HISTORY, importedShop, KEEP, liveShop, workFolder } from './shop.js';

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

const flags = readFlags('Times notify, and scores its warnings. Scenarios: pass, replay (of olist), simulated.', {
  open: [100_000, 'pass: open orders', 100],
  olist: ['', 'replay: the file of orders, with order_id, placed_at, delivered_at and the columns in load/notices.ts'],
  keep: KEEP,
});

async function* pass(): AsyncIterable<Figure> {
  const shop = await liveShop(workFolder(), { count: clamp(flags.open, 1000, 20_000), open: flags.open });
  const passes = { 'the first pass': [], 'a pass a day later': ['--at', formatInstant(Date.now() + DAY_MS)] };
  for (const [when, args] of Object.entries(passes)) {
    const run = await bywhen<PassReport>(shop, 'notify', ...args);
    const { openOrders, recorded, heldBack } = run.result;
    const name = `${when} over ${formatCount(openOrders)} open orders (${recorded} recorded, ${heldBack} held back)`;
    yield { name, value: describeRun(run), limit: '< 30 s', holds: run.seconds < 30 };
  }
}

function olist(): AsyncIterable<Figure> {
  const spanMs = ['2018-03-01', '2018-06-01'].map(Date.parse);
  return replay(join(workFolder(flags.keep), 'olist'), resolve(flags.olist), OLIST, spanMs);
}

async function* simulated(): AsyncIterable<Figure> {
  const { folder, files } = await importedShop(workFolder(flags.keep), { ...HISTORY, count: 12_000, days: 90 });
  const untilMs = HISTORY.endMs - RUN_OUT_MS;
  yield* replay(folder, files[0], SIMULATED_CONFIG, [untilMs - 26 * DAY_MS, untilMs]);
}

await runScenarios({ pass, replay: flags.olist ? olist : 'needs --olist', simulated });
