import { DAY_MS, MINUTE_MS, SECOND_MS } from '../../core/spans.js';
import { clamp, groupBy } from '../../core/statistics.js';
import type { DeliveryClock } from '../../models/clock.js';
import { toHistorySteps } from '../../models/history.js';
import { drawFor, type Moment } from '../data/moments.js';
import type { Dataset } from '../data/observed.js';
import type { Tables } from '../fit/tables.js';
import { SALTS } from '../salts.js';
import { driftOf, type Spell } from './drift.js';
import { Readings } from './readings.js';
import { Slots } from './slots.js';
import { AGE_BANDS, type Leg, legsReader, StageHazard } from './stages.js';
import { Tally } from './tally.js';
import { WaitingLegs } from './waiting.js';

/** The records are replayed in this many steps. */
const STEPS = 500;
/** One half-life to follow a backlog, and one to learn a habit. Short records shorten both. */
const SHORT_HALF_LIFE_MS = 10 * DAY_MS;
const LONG_HALF_LIFE_FACTOR = 4;
/** A model in use has a snapshot up to this old, so training rows get theirs as stale. */
const MAX_STALENESS_MS = 7 * DAY_MS;
/** The share of the earliest orders that does not stretch the replay. */
const EARLIEST_SHARE = 0.002;
/** About this many orders tell how quickly each stage is usually left. */
const BASELINE_ORDERS = 100_000;
/** A line of progress for each so many, which take a few seconds. */
const PROGRESS_ORDERS = 1_000_000;

export interface History {
  /** The tables with the last snapshot, in which every order is counted. */
  tables: Tables;
  /** For each moment, as it stood before then, and without the orders that are held out. */
  readings: Readings;
  /** Without them too. */
  drift: number;
}

interface Replay {
  data: Dataset;
  tables: Tables;
  moments: Moment[];
  isHeldOut(foldDraw: number): boolean;
  /** Ages are read on it, so that a weekend does not look like a backlog. */
  clock: DeliveryClock;
  progress(message: string): void;
}

function hazardsOf({ data, isHeldOut, clock }: Replay, stages: number, legsOf: (row: number) => Leg[]): StageHazard[] {
  const { columnStore, waits, orderCount, asOfMs } = data;
  const legs = Array.from({ length: stages }, (): { open: boolean; seconds: number }[] => []);
  for (let row = 0; row < waits.length; row++) {
    const draw = columnStore.foldDraws.at(row);
    if (Number.isNaN(waits[row]) || isHeldOut(draw) || (1 - draw) * orderCount > BASELINE_ORDERS) continue;
    for (const { stage, startMs, endMs } of legsOf(row)) {
      legs[stage].push({
        open: endMs === Infinity,
        seconds: clock.reading(Math.min(endMs, asOfMs)) - clock.reading(startMs),
      });
    }
  }
  return legs.map((some) => new StageHazard(some));
}

/** The column store's rows that count, by the step in which they were placed. */
function rowsByStep({ columnStore, waits }: Dataset, stepOf: (atMs: number) => number): Int32Array[] {
  const steps = new Uint16Array(waits.length);
  const counts = new Array<number>(STEPS + 1).fill(0);
  for (let row = 0; row < waits.length; row++) {
    steps[row] = Number.isNaN(waits[row]) ? 0 : stepOf(columnStore.placedAtMs.at(row));
    counts[steps[row]]++;
  }
  const rows = counts.map((size) => new Int32Array(size));
  for (let row = steps.length - 1; row >= 0; row--) rows[steps[row]][--counts[steps[row]]] = row;
  return rows;
}

/** Replays the records, and keeps a tally of how quickly legs end for each of the `Slots`. */
export function replayHistory(replay: Replay): History {
  const { data, tables, moments, isHeldOut, clock, progress } = replay;
  const { observed, columnStore, asOfMs } = data;
  const events = tables.journey?.events ?? [];
  const startMs = Math.min(observed[Math.floor(observed.length * EARLIEST_SHARE)].placedAtMs, asOfMs - MINUTE_MS);
  const stepMs = (asOfMs - startMs) / STEPS;
  const stepOf = (atMs: number): number => clamp(Math.ceil((atMs - startMs) / stepMs), 1, STEPS);
  const shortMs = clamp(SHORT_HALF_LIFE_MS, stepMs, (STEPS * stepMs) / 8);
  const stalenessMs = Math.min(MAX_STALENESS_MS, (STEPS * stepMs) / 10);

  const slots = new Slots(tables, columnStore);
  const legsOf = legsReader(data, events);
  const hazards = hazardsOf(replay, events.length + 1, legsOf);
  const placed = rowsByStep(data, stepOf);
  const { lists } = slots;
  const tally = new Tally(slots.starts[lists], AGE_BANDS * (tables.journey ? 2 : 1), [
    shortMs,
    shortMs * LONG_HALF_LIFE_FACTOR,
  ]);
  const { span } = tally;

  let played = 0;
  const play = (heldOut: boolean, afterStep: (step: number) => void): void => {
    const starting = placed.map((): Leg[] => []);
    const waiting = new WaitingLegs(tally, slots, hazards, clock);
    for (let step = 1; step <= STEPS; step++) {
      const nowMs = step < STEPS ? startMs + step * stepMs : asOfMs;
      tally.moveTo(nowMs - startMs);
      waiting.moveTo(nowMs);
      for (const leg of starting[step].splice(0)) waiting.start(leg);
      for (const row of placed[step]) {
        if (isHeldOut(columnStore.foldDraws.at(row)) !== heldOut) continue;
        if (++played % PROGRESS_ORDERS === 0) progress(`Replayed ${played.toLocaleString('en-US')} orders`);
        for (const leg of legsOf(row)) {
          if (stepOf(leg.startMs) > step) starting[stepOf(leg.startMs)].push(leg);
          else waiting.start(leg);
        }
      }
      afterStep(step);
    }
  };

  const readings = new Readings(moments, lists * span);
  const values = new Float32Array(lists * span);
  const readers = groupBy(moments.keys(), (row) => {
    const { order, elapsedSeconds } = moments[row];
    return (
      stepOf(order.placedAtMs + elapsedSeconds * SECOND_MS - drawFor(moments[row], SALTS.staleness) * stalenessMs) - 1
    );
  });
  const spells: Spell[] = [];
  play(false, (step) => {
    tally.read(0, values, 0);
    spells.push({ history: values.slice(0, span), orders: placed[step].length });
    for (const row of readers.get(step) ?? []) {
      values.fill(0);
      for (const [list, slot] of slots.ofMoment(moments[row]).entries())
        if (slot >= 0) tally.read(slot, values, list * span);
      readings.write(row, values);
    }
  });
  play(true, () => {});

  const snapshot = (list: number): Int8Array => {
    const [first, end] = slots.starts.slice(list);
    const all = new Int8Array((end - first) * span);
    for (let slot = first; slot < end; slot++) {
      tally.read(slot, values, 0);
      for (let at = 0; at < span; at++) all[(slot - first) * span + at] = toHistorySteps(values[at]);
    }
    return all;
  };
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
    readings,
    drift: driftOf(spells),
  };
}
