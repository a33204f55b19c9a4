import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { SIMULATED_LAYOUT } from '../cli/demo/write-simulation.js';
import { temporaryFolder } from '../cli/scratch.js';
import { formatCount, tell } from '../cli/terminal.js';
import { hashUnit } from '../core/hash.js';
import type { Model } from '../models/model.js';
import { openModelStore } from '../models/stores/open.js';
import { loadLiveModel } from '../models/stores/registry.js';
import { type CsvRow, writeCsv } from '../orders/files/write-csv.js';
import { orderAsOf } from '../orders/lifecycle.js';
import type { Order } from '../orders/order.js';
import { type Simulation, simulate } from '../simulator/marketplace.js';
import { startPostgres } from '../test/support/postgres.js';
import { BIN, bywhen, CHECKOUT, type Site } from './child.js';
import { defer } from './harness.js';

/** Simulated orders, which a build has imported by its own command line, under the configuration that it writes itself. */
export interface Shop extends Site {
  files: string[];
}

export const HISTORY = { seed: 1, endMs: Date.UTC(2026, 0) };
export const AGAINST: [string, string] = ['', 'the folder of another checkout, installed and built, to compare with'];
export const KEEP: [string, string] = ['', 'a folder that keeps the orders and models, for later runs to use again'];

/** This checkout, and the other one if one is named. */
export function buildsOf(against: string): string[] {
  if (against && !existsSync(join(against, BIN))) throw new Error(`${against} is not built. Run "npm ci" there.`);
  return against ? [CHECKOUT, resolve(against)] : [CHECKOUT];
}

export function workFolder(keep = ''): string {
  return keep ? resolve(keep) : temporaryFolder('load');
}

/** Fills a folder, unless an earlier call has. */
async function filled(folder: string, fill: (folder: string) => Promise<unknown>): Promise<string> {
  if (existsSync(join(folder, 'filled'))) return folder;
  mkdirSync(folder, { recursive: true });
  await fill(folder);
  writeFileSync(join(folder, 'filled'), '');
  return folder;
}

export function writeOrders(path: string, orders: Iterable<Order>): Promise<void> {
  function* rows(): Iterable<CsvRow> {
    for (const order of orders) yield SIMULATED_LAYOUT.rowOf(order);
  }
  return writeCsv(path, SIMULATED_LAYOUT.header, rows());
}

function* ordersOf(simulation: Simulation): Iterable<Order> {
  tell(`Simulating ${formatCount(simulation.count)} orders.`);
  for (const { order } of simulate(simulation)) yield order;
}

/** Orders at a random moment of their wait, moved so that the moment is now. Their ids spread over the whole store. */
function* openCopies(simulation: Simulation, count: number): Iterable<Order> {
  let seen = 0;
  let made = 0;
  for (const order of ordersOf(simulation)) {
    const waitMs = (order.deliveredAtMs ?? order.cancelledAtMs ?? simulation.endMs) - order.placedAtMs;
    for (seen++; made * simulation.count < seen * count; made++) {
      const id = `${order.id}-open-${made}`;
      const momentMs = order.placedAtMs + 1000 * Math.floor((hashUnit(id) * waitMs) / 1000);
      const then = orderAsOf(order, momentMs);
      const moved = (atMs: number): number => atMs + simulation.endMs - momentMs;
      const features = { ...then.features, event_at: moved(Number(then.features.event_at)) };
      const events = then.events?.map((event) => ({ ...event, atMs: moved(event.atMs) }));
      yield { ...then, id, placedAtMs: moved(then.placedAtMs), features, events };
    }
  }
}

/** A build's own folder under `parent`, with its configuration and whatever `fill` adds. */
export async function siteIn(parent: string, checkout: string, fill?: (site: Site) => Promise<unknown>): Promise<Site> {
  const site = { checkout, folder: join(parent, checkout.replace(/\W+/g, '-')) };
  await filled(site.folder, async () => {
    await bywhen(site, 'simulate', '--count', '1', '--out', 'example.csv');
    await fill?.(site);
  });
  return site;
}

export async function importedShop(work: string, simulation: Simulation, checkout = CHECKOUT): Promise<Shop> {
  const parent = join(work, `${simulation.count}-orders-${simulation.sellers ?? 'usual'}-sellers`);
  const files = [join(parent, 'orders.csv')];
  await filled(parent, () => writeOrders(files[0], ordersOf(simulation)));
  return { ...(await siteIn(parent, checkout, (site) => bywhen(site, 'import', files[0]))), files };
}

/** A shop whose history ends now, with a model of it, and `open` more orders under way, whose ids it gives. */
export async function liveShop(
  work: string,
  { count, sellers, open }: { count: number; sellers?: number; open: number },
  checkout = CHECKOUT,
): Promise<Shop & { ids: string[] }> {
  const simulation = { count, sellers, seed: 1, endMs: Date.now() };
  const parent = join(work, `${count}-orders-${sellers ?? 'usual'}-sellers-${open}-open`);
  const files = [join(parent, 'orders.csv'), join(parent, 'open.csv')];
  await filled(parent, async () => {
    await writeOrders(files[0], ordersOf(simulation));
    await writeOrders(files[1], openCopies(simulation, open));
  });
  const site = await siteIn(parent, checkout, async (empty) => {
    await bywhen(empty, 'import', files[0]);
    await bywhen(empty, 'train', '--force');
    await bywhen(empty, 'import', files[1]);
  });
  return { ...site, files, ids: readFileSync(files[1], 'utf8').match(/^[^,\n]+-open-\d+/gm) ?? [] };
}

/** Imports the shop's orders into a Postgres that ends with the scenario, and gives its URL. */
export async function inPostgres(shop: Shop): Promise<string> {
  const postgres = await startPostgres();
  defer(() => postgres.stop());
  const url = await postgres.newDatabase();
  for (const file of shop.files) await bywhen(shop, 'import', file, '--orders', url);
  return url;
}

export async function liveModelIn(folder: string): Promise<Model> {
  const model = await loadLiveModel(await openModelStore({ location: join(folder, '.bywhen', 'models') }));
  if (!model) throw new Error(`${folder} has no model.`);
  return model;
}
