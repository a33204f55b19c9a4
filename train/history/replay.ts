import { DAY_MS, MINUTE_MS, SECOND_MS } from '../../core/spans.js';
import { clamp, groupBy, mean, sum } from '../../core/statistics.js';
import type { DeliveryClock } from '../../models/clock.js';
import { readHistory, toHistorySteps } from '../../models/history.js';
import type { Dataset } from '../data/dataset.js';
import { drawFor, type Moment } from '../data/moments.js';
import type { Tables } from '../fit/tables.js';
import { SALTS } from '../salts.js';
import { DecayedCounts } from './counts.js';
import { AGE_BANDS, type Leg, legsByStage, legsReader, StageHazard } from './legs.js';
import { RiskSet } from './risk-set.js';
import { Slots } from './slots.js';

/** The records are replayed in this many steps. */
const STEPS = 500;
/** One half-life to follow a backlog, and one to learn a habit. Short records shorten both. */
const SHORT_HALF_LIFE_MS = 10 * DAY_MS;
const LONG_HALF_LIFE_FACTOR = 4;
/** A model in use has a snapshot up to this old, so training rows get theirs as stale. */
const MAX_STALENESS_MS = 7 * DAY_MS;
/** The share of the earliest orders that does not stretch the replay. */
const EARLIEST_SHARE = 0.002;
/** A line of progress for each so many, which take a few seconds. */
const PROGRESS_ORDERS = 1_000_000;

export interface HistoryInputs {
  /** The tables with the last snapshot, in which every order is counted. */
  tables: Tables;
  /** Writes a moment's inputs as they stood before then, without the orders that are held out. */
  read(moment: Moment, into: Float32Array): void;
  /** Without them too. */
  drift: number;
}

interface Replay {
  data: Dataset;
  tables: Tables;
  moments: Moment[];
  isHeldOut(row: number): boolean;
  /** Ages are read on it, so that a weekend does not look like a backlog. */
  clock: DeliveryClock;
  progress(message: string): void;
}

/**
 * How much the pace of all orders together has varied: the standard deviation of its logarithm at the short half-life,
 * averaged over the bands of age. It is about 0.02 in a steady business, and 0.3 in one with strikes and rushes.
 * `overall` has all orders' history after each step, and each step weighs as many orders as were `placed` in it.
 */
function driftOf(overall: Float32Array[], placed: Int32Array[]): number {
  const orders = placed.map(({ length }) => length);
  const weightedMean = (values: number[]): number =>
    sum(values.map((value, step) => orders[step] * value)) / sum(orders);
  const spreads = Array.from({ length: AGE_BANDS }, (_, band) => {
    const paces = overall.map((history) => history[2 * band]);
    const centre = weightedMean(paces);
    return Math.sqrt(weightedMean(paces.map((pace) => (pace - centre) ** 2)));
  });
  return mean(spreads);
}

/** The column store's rows that count, by the step in which they were placed. */
function rowsByStep({ columnStore, waits }: Dataset, stepOf: (atMs: number) => number): Int32Array[] {
  const steps = new Uint16Array(waits.length);
  const sizes = new Array<number>(STEPS + 1).fill(0);
  for (let row = 0; row < waits.length; row++) {
    steps[row] = Number.isNaN(waits[row]) ? 0 : stepOf(columnStore.placedAtMs.at(row));
    sizes[steps[row]]++;
  }
  const rows = sizes.map((size) => new Int32Array(size));
  for (let row = steps.length - 1; row >= 0; row--) rows[steps[row]][--sizes[steps[row]]] = row;
  return rows;
}

/** Replays the records, and counts how quickly legs end for each of the `Slots`. */
export function replayHistory({ data, tables, moments, isHeldOut, clock, progress }: Replay): HistoryInputs {
  const { observed, columnStore, asOfMs } = data;
  const events = tables.journey?.events ?? [];
  const startMs = Math.min(observed[Math.floor(observed.length * EARLIEST_SHARE)].placedAtMs, asOfMs - MINUTE_MS);
  const stepMs = (asOfMs - startMs) / STEPS;
  const stepOf = (atMs: number): number => clamp(Math.ceil((atMs - startMs) / stepMs), 1, STEPS);
  const shortMs = clamp(SHORT_HALF_LIFE_MS, stepMs, (STEPS * stepMs) / 8);
  const stalenessMs = Math.min(MAX_STALENESS_MS, (STEPS * stepMs) / 10);

  const slots = new Slots(tables, columnStore);
  const legsOf = legsReader(data, events);
  const hazards = legsByStage(data, events, isHeldOut).map((legs) => new StageHazard(legs, clock, asOfMs));
  const placed = rowsByStep(data, stepOf);
  const { lists } = slots;
  const halfLivesMs: [number, number] = [shortMs, shortMs * LONG_HALF_LIFE_FACTOR];
  const counts = new DecayedCounts(slots.starts[lists], AGE_BANDS * (tables.journey ? 2 : 1), halfLivesMs);
  const { span } = counts;

  let played = 0;
  const play = (heldOut: boolean, afterStep: (step: number) => void): void => {
    const starting = placed.map((): Leg[] => []);
    const riskSet = new RiskSet(counts, slots, hazards, clock);
    for (let step = 1; step <= STEPS; step++) {
      const nowMs = step < STEPS ? startMs + step * stepMs : asOfMs;
      counts.moveTo(nowMs - startMs);
      riskSet.moveTo(nowMs);
      for (const leg of starting[step].splice(0)) riskSet.start(leg);
      for (const row of placed[step]) {
        if (isHeldOut(row) !== heldOut) continue;
        if (++played % PROGRESS_ORDERS === 0) progress(`Replayed ${played.toLocaleString('en-US')} orders`);
        for (const leg of legsOf(row)) {
          if (stepOf(leg.startMs) > step) starting[stepOf(leg.startMs)].push(leg);
          else riskSet.start(leg);
        }
      }
      afterStep(step);
    }
  };

  const width = lists * span;
  const inputs = new Int8Array(moments.length * width);
  const rowOf = new Map(moments.map((moment, row) => [moment, row]));
  const values = new Float32Array(width);
  const readers = groupBy(moments.keys(), (row) => {
    const { order, elapsedSeconds } = moments[row];
    const staleMs = drawFor(moments[row], SALTS.staleness) * stalenessMs;
    return stepOf(order.placedAtMs + elapsedSeconds * SECOND_MS - staleMs) - 1;
  });
  const overall: Float32Array[] = [];
  play(false, (step) => {
    counts.read(0, values, 0);
    overall.push(values.slice(0, span));
    for (const row of readers.get(step) ?? []) {
      values.fill(0);
      for (const [list, slot] of slots.ofMoment(moments[row]).entries())
        if (slot >= 0) counts.read(slot, values, list * span);
      for (let at = 0; at < width; at++) inputs[row * width + at] = toHistorySteps(values[at]);
    }
  });
  play(true, () => {});

  const last = new Int8Array(slots.starts[lists] * span);
  for (let slot = 0; slot < slots.starts[lists]; slot++) {
    counts.read(slot, values, 0);
    for (let at = 0; at < span; at++) last[slot * span + at] = toHistorySteps(values[at]);
  }
  const snapshot = (list: number): Int8Array => last.slice(slots.starts[list] * span, slots.starts[list + 1] * span);
  const { categories, journey } = tables;
  return {
    tables: {
      overallHistory: snapshot(0),
      categories: categories.map((table, at) => ({ ...table, history: snapshot(at + 1) })),
      journey: journey && {
        ...journey,
        stageHistory: snapshot(lists - 2),
        places: { ...journey.places, history: snapshot(lists - 1) },
      },
    },
    read: (moment, into) => readHistory(inputs, rowOf.get(moment) as number, width, into, 0),
    drift: driftOf(overall, placed.slice(1)),
  };
}
