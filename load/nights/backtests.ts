import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { type Config, configSchema } from '../../cli/config/schema.js';
import { readOrderFile } from '../../cli/files/read.js';
import { DAY_MS } from '../../core/spans.js';
import type { Order } from '../../orders/order.js';
import { CLOSED_DATES, CLOSES_MS, closingShop, SHOP } from './shop.js';

/** A business whose nights are replayed. */
export interface Backtest {
  name: string;
  config: Config;
  /** In order of placement. */
  orders: Order[];
  /** No later night is replayed. */
  untilMs?: number;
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
const LAST_HEALTHY = new Map([['olist', Date.parse('2018-08-15')]]);

type DataSet = { file?: string; eventsFile?: string; milestones?: object; config?: object };

/** A data set of a settings file, which gives its files, relative to that one, and its configuration. */
export async function readBacktest(path: string, name: string): Promise<Backtest> {
  const { file, eventsFile, milestones, config: given }: DataSet = JSON.parse(readFileSync(path, 'utf8'))[name] ?? {};
  if (!file) throw new Error(`${path} gives no file for "${name}".`);
  const config = configSchema.parse({ milestones, ...given });
  const events = eventsFile && resolve(dirname(path), eventsFile);
  const orders: Order[] = [];
  for await (const batch of readOrderFile(resolve(dirname(path), file), config, { events })) orders.push(...batch);
  orders.sort((a, b) => a.placedAtMs - b.placedAtMs);
  const modelNightsMs = (SHOCKS.get(name) ?? []).map(Date.parse);
  return { name, config, orders, untilMs: LAST_HEALTHY.get(name), modelNightsMs, mustPass: true };
}

export function simulatedBacktests(): Backtest[] {
  const modelNightsMs = [0, 8, 11, 16].map((day) => CLOSES_MS + day * DAY_MS);
  const shop = (name: string, orders: Order[], holidays: string[] = []): Backtest => {
    return { name, orders, config: configSchema.parse({ ...SHOP, holidays }), modelNightsMs, mustPass: true };
  };
  const takingOrders = closingShop(4000, 'takes orders');
  return [
    shop('closed shop', closingShop(4000, 'takes none')),
    shop('closed shop, 3 orders a day', closingShop(500, 'takes none')),
    shop('closed shop taking orders', takingOrders, CLOSED_DATES),
    { ...shop('the same, holidays not listed', takingOrders), mustPass: false },
  ];
}
