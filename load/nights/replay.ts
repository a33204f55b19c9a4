import { tell } from '../../cli/terminal.js';
import { hashUnit } from '../../core/hash.js';
import { formatInstant } from '../../core/instants.js';
import { DAY_MS, HOUR_MS } from '../../core/spans.js';
import { thinned } from '../../core/statistics.js';
import type { Model } from '../../models/model.js';
import type { Order } from '../../orders/order.js';
import { datasetAt } from '../../train/data/dataset.js';
import { filledShares } from '../../train/gate/features.js';
import { judgeData, judgeModel, withVerdict } from '../../train/gate/night.js';
import { profileOf } from '../../train/gate/profile.js';
import { type LastNight, lastWrittenMs, type Records, recordsAt } from '../../train/gate/records.js';
import { selectBackend } from '../../train/network/backend.js';
import { trainModel } from '../../train/train.js';
import type { Backtest } from './backtests.js';
import { exportAt, FAULTS } from './faults.js';

/** A fault that was tried, and whether it was refused with last night's model live, and with none. */
export type Attempt = { name: string; isCaught: boolean; isCaughtAlone: boolean };

type Tally = { nights: number; refused: number; warned: number; faults: Attempt[] };

const SHOCK_MS = 10 * DAY_MS;
const JOB_STARTS_MS = 2 * HOUR_MS;
/** A night is replayed if there is this much to train on. */
const FIRST_DAYS = 21;
const MIN_ORDERS = 100;

/** Each night's export holds the orders of so long, which keeps the replay short. */
const EXPORT_MS = 84 * DAY_MS;

function lately(orders: Order[], nightMs: number): Order[] {
  return orders.filter(({ placedAtMs }) => placedAtMs > nightMs - EXPORT_MS && placedAtMs <= nightMs);
}

/** As `train` sees an export: up to where it ends. */
function recordsOf(exported: Order[], nightMs: number, { config }: Backtest): Records {
  const records = recordsAt(exported, nightMs, config);
  return { ...records, asOfMs: lastWrittenMs(records) };
}

function nightsOf({ orders, untilMs = Infinity, modelNightsMs }: Backtest, every: number): number[] {
  const first = Math.floor(orders[0].placedAtMs / DAY_MS) + FIRST_DAYS;
  const last = Math.floor(Math.min(untilMs, orders[orders.length - 1].placedAtMs) / DAY_MS);
  const isInShock = (nightMs: number): boolean => modelNightsMs.some((atMs) => Math.abs(nightMs - atMs) < SHOCK_MS);
  return Array.from({ length: last - first }, (_, day) => (first + 1 + day) * DAY_MS + JOB_STARTS_MS).filter(
    (nightMs, day) => (day % every === 0 || isInShock(nightMs)) && lately(orders, nightMs).length >= MIN_ORDERS,
  );
}

function lastNightOf(records: Records): LastNight {
  return {
    openOrders: records.orders.filter(({ status }) => status === 'open').length,
    filledShares: filledShares(records, Object.keys(records.features)),
    profile: { ...profileOf(records), faults: [] },
  };
}

function tellOf({ name }: Backtest, nightMs: number, what: string): void {
  tell(`${name}, ${formatInstant(nightMs).slice(0, 10)}: ${what}`);
}

/** Judges each night's data against the last that passed, and breaks the export in every way on `faultNights` of them. */
export function replayData(backtest: Backtest, every: number, faultNights: number): Tally {
  const { config } = backtest;
  const nightsMs = nightsOf(backtest, every);
  // The middle of each of as many equal stretches.
  const brokenMs = thinned(nightsMs, 2 * faultNights).filter((_, at) => at % 2 === 1);
  const hasEvents = backtest.orders.some(({ events }) => events);
  const faults = Object.entries(FAULTS).filter(([name]) => hasEvents || !name.includes('events'));
  const tally: Tally = { nights: nightsMs.length, refused: 0, warned: 0, faults: [] };
  let live: LastNight | undefined;
  for (const nightMs of nightsMs) {
    const orders = lately(backtest.orders, nightMs);
    for (const [name, fault] of brokenMs.includes(nightMs) ? faults : []) {
      const broken = recordsOf(fault(exportAt(orders, nightMs), nightMs), nightMs, backtest);
      const [isCaught, isCaughtAlone] = [live, undefined].map(
        (last) => judgeData(broken, last, config.gate).refusals.length > 0,
      );
      if (!isCaught) tellOf(backtest, nightMs, `missed "${name}"`);
      tally.faults.push({ name, isCaught, isCaughtAlone });
    }
    const records = recordsOf(orders, nightMs, backtest);
    const { refusals, warnings } = judgeData(records, live, config.gate);
    for (const reason of [...refusals, ...warnings]) tellOf(backtest, nightMs, reason);
    if (warnings.length > 0) tally.warned++;
    if (refusals.length > 0) tally.refused++;
    else live = lastNightOf(records);
  }
  return tally;
}

/** Trains on each of the backtest's model nights, on about `size` orders, and gives how many the whole gate refused. */
export async function replayModels(backtest: Backtest, size: number): Promise<number> {
  const { config, modelNightsMs } = backtest;
  const backend = await selectBackend(config.backend);
  const share = size / exportAt(backtest.orders, Math.max(...modelNightsMs)).length;
  const orders = backtest.orders.filter(({ id }) => hashUnit(id) < share);
  let live: Model | undefined;
  let refused = 0;
  for (const nightMs of modelNightsMs.map((dateMs) => dateMs + JOB_STARTS_MS)) {
    const records = recordsOf(orders, nightMs, backtest);
    const run = { settings: config, backend, nowMs: nightMs, progress: () => {} };
    const model = trainModel(datasetAt(records.orders, records.asOfMs, config), run);
    const verdict = judgeModel(records, model, live, config.gate, judgeData(records, live?.info, config.gate));
    for (const reason of verdict.refusals) tellOf(backtest, nightMs, reason);
    if (verdict.refusals.length > 0) refused++;
    else live = withVerdict(model, records, config.gate, verdict);
  }
  return refused;
}
