import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Command } from 'commander';
import { wholeNumberFlag } from '../cli/command.js';
import { formatCount, formatTable, print, tell } from '../cli/terminal.js';
import type { Order } from '../orders/order.js';
import type { openOrderStore } from '../orders/stores/open.js';
import type { OrderStore } from '../orders/stores/order-store.js';
import { SIMULATED_SCHEMA, simulate } from '../simulator/marketplace.js';
import { report } from './figures.js';
import { scratchFolder } from './scratch.js';

const BATCH = 1000;
const ROUNDS = 5;
/** As many as a busy server has under way. */
const AT_ONCE = 50;
/** Rounds on an idle machine differ by a few in a hundred. */
const MIN_LOOKUP_RATIO = 0.95;

interface Subject {
  name: string;
  store: OrderStore;
  /** Orders a second, by measure: the best of the rounds. */
  rates: Record<string, number>;
}

const { orders: count, against } = new Command('npm run load:stores --')
  .description("Measures the SQLite order store's lookups, scan and import, beside those of another build.")
  .requiredOption('--against <folder>', 'a checkout of another release, installed and built')
  .option('--orders <n>', 'simulated orders in each store', wholeNumberFlag(BATCH), 500_000)
  .parse()
  .opts<{ orders: number; against: string }>();

const folder = scratchFolder();
const openIds = new Set<string>();

async function* batches(hasEvents: boolean): AsyncIterable<Order[]> {
  let batch: Order[] = [];
  for (const { order } of simulate({ count, seed: 1, endMs: Date.UTC(2026, 0) })) {
    if (order.status === 'open') openIds.add(order.id);
    if (batch.push(hasEvents ? order : { ...order, events: undefined }) < BATCH) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}

async function time({ rates }: Subject, measure: string, work: () => Promise<number>): Promise<void> {
  const startMs = performance.now();
  const done = await work();
  rates[measure] = Math.max(rates[measure] ?? 0, (1000 * done) / (performance.now() - startMs));
}

async function fill(name: string, root: URL, hasEvents: boolean): Promise<Subject> {
  tell(`Importing ${formatCount(count)} orders: ${name}`);
  const build: { openOrderStore: typeof openOrderStore } = await import(
    new URL('dist/orders/stores/open.js', root).href
  );
  const store = await build.openOrderStore({
    location: join(folder, `${name}.db`),
    schema: SIMULATED_SCHEMA,
    create: true,
  });
  const subject = { name, store, rates: {} };
  await time(subject, 'simulated and imported', async () => (await store.importAll(batches(hasEvents))).added);
  return subject;
}

async function lookUp(store: OrderStore, ids: string[], atOnce: number): Promise<number> {
  let done = 0;
  while (done < count / 10) {
    const wanted = Array.from({ length: atOnce }, () => ids[(7919 * done++) % ids.length]);
    if ((await Promise.all(wanted.map((id) => store.get(id)))).includes(undefined)) throw new Error('A lookup failed.');
  }
  return done;
}

async function scan(store: OrderStore): Promise<number> {
  let done = 0;
  for await (const orders of store.scan()) done += orders.length;
  return done;
}

const ours = new URL('..', import.meta.url);
const subjects = [
  await fill('the other build', pathToFileURL(`${resolve(against)}/`), false),
  await fill('this one', ours, false),
  await fill('this one, with events', ours, true),
];
const lookups = [1, AT_ONCE].map((atOnce) => ({ atOnce, measure: `looked up, ${atOnce} at once` }));
for (let round = 0; round < ROUNDS; round++) {
  for (const subject of subjects) {
    const ids = [...openIds];
    for (const { atOnce, measure } of lookups) await time(subject, measure, () => lookUp(subject.store, ids, atOnce));
    await time(subject, 'scanned', () => scan(subject.store));
  }
}
await Promise.all(subjects.map(({ store }) => store.close()));

const rows = subjects.map(({ name, rates }) => [
  name,
  ...Object.values(rates).map((rate) => formatCount(Math.round(rate))),
]);
print(`${formatTable([['orders a second', ...Object.keys(subjects[0].rates)], ...rows])}\n`);
report(
  lookups.map(({ measure }) => {
    const ratio = subjects[1].rates[measure] / subjects[0].rates[measure];
    const limit = `≥ ${MIN_LOOKUP_RATIO}×`;
    return {
      name: `${measure}, against the other build`,
      value: `${ratio.toFixed(2)}×`,
      limit,
      holds: ratio >= MIN_LOOKUP_RATIO,
    };
  }),
);
