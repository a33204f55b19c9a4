import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { RowCounts } from '../cli/files/bad-rows.js';
import type { Order } from '../orders/order.js';
import { simulate } from '../simulator/marketplace.js';
import { bywhen, CHECKOUT, describeRun, type Timed } from './child.js';
import { type Figure, figure, ratioFigure } from './figures.js';
import { alternate, readFlags, runScenarios } from './harness.js';
import { AGAINST, buildsOf, HISTORY, siteIn, workFolder, writeOrders } from './shop.js';

const flags = readFlags(
  'Times "bywhen import" of orders with milestones, from CSV into SQLite. Scenarios: speed, scale.',
  {
    rows: [1_000_000, 'rows in the file; the limits on speed are meant for the default', 20],
    against: AGAINST,
    rounds: [3, 'with --against: how often each build imports'],
  },
);

const work = workFolder();
const rows = flags.rows - (flags.rows % 10);
let whole: Promise<Timed<RowCounts>> | undefined;

/** Each order has `copies` rows, as far apart as they can be. Ids are out of order, which is the harder case. */
function* scrambled(count: number, copies = 1): Iterable<Order> {
  for (let copy = 0; copy < copies; copy++) {
    let number = 0;
    for (const { order } of simulate({ ...HISTORY, count: count / copies })) {
      yield { ...order, id: `T-${Math.imul(++number, 0x9e3779b1) >>> 0}` };
    }
  }
}

/** As in the next night's export, one order in a hundred differs. */
function* nextNight(orders: Iterable<Order>): Iterable<Order> {
  let number = 0;
  for (const order of orders)
    yield ++number % 100 ? order : { ...order, features: { ...order.features, quantity: 99 } };
}

/** Each file has a store of its own in each build. */
async function timeImport(name: string, count: number, checkout = CHECKOUT): Promise<Timed<RowCounts>> {
  const site = await siteIn(work, checkout);
  const run = await bywhen<RowCounts>(site, 'import', join(work, `${name}.csv`), '--orders', `${name}.db`);
  if (run.result.rows !== count || run.result.badRows > 0)
    throw new Error(`Rows were lost: ${JSON.stringify(run.result)}`);
  return run;
}

async function importNew(name: string, count: number, copies = 1): Promise<Timed<RowCounts>> {
  await writeOrders(join(work, `${name}.csv`), scrambled(count, copies));
  return timeImport(name, count);
}

function runFigure(name: string, run: Timed<unknown>): Figure {
  return { name, value: describeRun(run), limit: '< 400 MB', holds: run.peakMb < 400 };
}

async function* speed(): AsyncIterable<Figure> {
  const builds = buildsOf(flags.against);
  whole ??= importNew('whole', rows);
  const first = await whole;
  yield runFigure('the whole file', first);
  yield figure('rows a second', rows / first.seconds, '', ['≥', 50_000]);
  const again = await timeImport('whole', rows);
  yield runFigure('the same file again', again);
  yield figure('its speed against the first time', first.seconds / again.seconds, '×', ['≥', 3]);
  await writeOrders(join(work, 'whole.csv'), nextNight(scrambled(rows)));
  yield runFigure('again, with a hundredth changed', await timeImport('whole', rows));
  if (!flags.against) return;
  const afresh = async (checkout: string): Promise<Timed<RowCounts>> => {
    rmSync(join((await siteIn(work, checkout)).folder, 'whole.db'), { force: true });
    return timeImport('whole', rows, checkout);
  };
  const runs = await alternate(flags.rounds, builds, afresh);
  yield ratioFigure("rows a second, against the other build's", runs, (run) => rows / run.seconds, ['≥', 2]);
}

async function* scale(): AsyncIterable<Figure> {
  whole ??= importNew('whole', rows);
  const { seconds } = await whole;
  const tenth = await importNew('tenth', rows / 10);
  yield runFigure('a tenth of the file', tenth);
  yield figure('time for ten times the rows', seconds / tenth.seconds, '×', ['≤', 12]);
  yield runFigure('two rows an order, far apart', await importNew('line-items', rows, 2));
}

await runScenarios({ speed, scale });
