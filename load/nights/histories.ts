import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { type Config, configSchema } from '../../cli/config/schema.js';
import { readOrderFile } from '../../cli/files/read.js';
import { DAY_MS } from '../../core/spans.js';
import type { Order } from '../../orders/order.js';
import { CLOSED_DATES, CLOSES_MS, closingShop, SHOP } from './shop.js';

/** A business whose nights are replayed. */
export interface History {
  name: string;
  config: Config;
  /** In order of placement. */
  orders: Order[];
  /** No later night is replayed. */
  untilMs: number;
  /** The dates of its shocks, on whose nights models are trained and compared. */
  modelNightsMs: number[];
  /** False where the data cannot be told from a broken export, so that refusals are shown and not counted. */
  mustPass: boolean;
}

/** Before, in and after Black Friday 2017, the truckers' strike of May 2018, and Boston's blizzards of 2015. */
const SHOCKS = new Map([
  ['olist', ['2017-11-23', '2017-11-27', '2017-12-11', '2018-05-20', '2018-05-31', '2018-06-10']],
  ['boston311', ['2015-01-25', '2015-02-04', '2015-02-18']],
]);

/** Of its last weeks, the public olist file has only the orders that came by the end of August: a broken export. */
const LAST_HEALTHY = new Map([['olist', '2018-08-15']]);

const settingsSchema = z.record(
  z.string(),
  z.object({
    file: z.string().optional(),
    eventsFile: z.string().optional(),
    milestones: z.record(z.string(), z.string()).optional(),
    config: z.looseObject({}).optional(),
  }),
);

/** The data sets that a settings file names, each with its files, relative to that one, and its configuration. */
export async function readHistories(path: string, names: string[]): Promise<History[]> {
  const histories: History[] = [];
  const sets = settingsSchema.parse(JSON.parse(readFileSync(path, 'utf8')));
  for (const name of names) {
    const { file, eventsFile, milestones, config: given } = sets[name] ?? {};
    if (!file) throw new Error(`${path} gives no file for "${name}".`);
    const config = configSchema.parse({ milestones, ...given });
    const events = eventsFile && resolve(dirname(path), eventsFile);
    const orders: Order[] = [];
    for await (const batch of readOrderFile(resolve(dirname(path), file), config, { events })) orders.push(...batch);
    orders.sort((a, b) => a.placedAtMs - b.placedAtMs);
    const untilMs = Math.min(Date.parse(LAST_HEALTHY.get(name) ?? '9999'), orders[orders.length - 1].placedAtMs);
    histories.push({
      name,
      config,
      orders,
      untilMs,
      modelNightsMs: (SHOCKS.get(name) ?? []).map(Date.parse),
      mustPass: true,
    });
  }
  return histories;
}

export function simulatedHistories(): History[] {
  const modelNightsMs = [0, 8, 11, 16].map((day) => CLOSES_MS + day * DAY_MS);
  const shop = (name: string, orders: Order[], holidays: string[] = []): History => {
    const untilMs = orders[orders.length - 1].placedAtMs;
    return { name, orders, untilMs, config: configSchema.parse({ ...SHOP, holidays }), modelNightsMs, mustPass: true };
  };
  const takingOrders = closingShop(4000, 'takes orders');
  return [
    shop('closed shop', closingShop(4000, 'takes none')),
    shop('closed shop, 3 orders a day', closingShop(500, 'takes none')),
    shop('closed shop taking orders', takingOrders, CLOSED_DATES),
    { ...shop('the same, holidays not listed', takingOrders), mustPass: false },
  ];
}
