import { hashUnit } from '../../core/hash.js';
import { DAY_MS, MINUTE_MS, SECOND_MS } from '../../core/spans.js';
import { slotOf } from '../../models/encoder.js';
import type { EncoderParameters } from '../../models/parameters.js';
import { countAtMost } from '../../models/polyline.js';
import type { Sample } from '../data/samples.js';
import { SALTS } from '../salts.js';
import { clamp } from '../statistics.js';
import { Survival } from './survival.js';
import { AGE_BANDS, Tally } from './tally.js';

/** The records are replayed in this many steps. */
const STEPS = 500;
/** The age bands end where these shares of deliveries have happened. */
const BAND_LEVELS = [0.15, 0.6, 0.99];
/** One half-life to follow a backlog, and one to learn a habit. Short records shorten both. */
const SHORT_HALF_LIFE_MS = 10 * DAY_MS;
const LONG_HALF_LIFE_FACTOR = 4;
/** A model in use has a snapshot up to this old, so training rows get theirs as stale. */
const MAX_STALENESS_MS = 7 * DAY_MS;
/** The last weeks are all "the present": over less, the network would take a few odd days for a trend. */
const PRESENT_MS = 21 * DAY_MS;
const PASTNESS_SCALE = 2;
/** The share of the earliest orders, mistyped years among them, that does not stretch the replay. */
const EARLIEST_SHARE = 0.002;

export interface History {
  /** The encoder, carrying the last snapshot. */
  encoder: EncoderParameters;
  /** A reader's history inputs, as they stood before it was placed. */
  rowOf(sample: Sample): Float32Array;
}

interface Replay {
  encoder: EncoderParameters;
  /** The orders whose outcomes are counted, in order of placement. */
  sources: Sample[];
  readers: Sample[];
  asOfMs: number;
  /** An age on the delivery clock, so that a weekend does not look like a backlog. */
  clockSeconds(placedAtMs: number, seconds: number): number;
}

interface Waiting {
  sample: Sample;
  slots: number[];
  /** The hazard already counted as expected. */
  hazard: number;
}

/** Counts what happened to an order while its hazard rose to `hazard`. */
function count(tally: Tally, edges: number[], order: Waiting, hazard: number, delivered: boolean): void {
  for (let band = 0; band < AGE_BANDS; band++) {
    const expected = Math.max(0, Math.min(hazard, edges[band + 1]) - Math.max(order.hazard, edges[band]));
    const seen = delivered && hazard > edges[band] && hazard <= edges[band + 1] ? 1 : 0;
    if (expected === 0 && seen === 0) continue;
    for (const slot of order.slots) tally.add(slot, band, seen, expected);
  }
  order.hazard = hazard;
}

/**
 * How far in the past an order lies, by the share of orders between it and the present. With this input the network
 * can put the habits of last winter down to last winter, and answer for the present.
 */
function pastnessAmong(sources: Sample[], asOfMs: number): (placedAtMs: number) => number {
  const placements = sources.map(({ placedAtMs }) => placedAtMs);
  const beforePresent = countAtMost(placements, asOfMs - PRESENT_MS);
  return (placedAtMs) =>
    (PASTNESS_SCALE * Math.max(0, beforePresent - countAtMost(placements, placedAtMs))) / sources.length;
}

/**
 * Replays the records, keeping a tally for all orders together (slot 0) and for each category value. The encoder's
 * tables must hold every value of the sources and the readers.
 */
export function replayHistory({ encoder, sources, readers, asOfMs, clockSeconds }: Replay): History {
  const survival = new Survival(sources, ({ placedAtMs, seconds }) => clockSeconds(placedAtMs, seconds));
  const edges = [0, ...BAND_LEVELS.map((level) => survival.hazardAt(survival.deliveredQuantile(level)))];
  const startMs = sources[Math.floor(sources.length * EARLIEST_SHARE)].placedAtMs;
  const spanMs = Math.max(asOfMs - startMs, MINUTE_MS);
  const stepMs = spanMs / STEPS;
  const shortMs = clamp(SHORT_HALF_LIFE_MS, stepMs, spanMs / 8);
  const stalenessMs = Math.min(MAX_STALENESS_MS, spanMs / 10);

  const { categories } = encoder;
  const firstSlots = [1];
  for (const [index, { hashes }] of categories.entries()) firstSlots.push(firstSlots[index] + hashes.length);
  const slotsOf = (sample: Sample): number[] => [
    0,
    ...categories.map((table, at) => firstSlots[at] + slotOf(sample, table)),
  ];
  const tally = new Tally(firstSlots[categories.length], [shortMs, shortMs * LONG_HALF_LIFE_FACTOR]);
  const width = firstSlots.length * tally.span + 1;
  const rows = new Float32Array(readers.length * width);

  const pastnessOf = pastnessAmong(sources, asOfMs);
  const readersAfter: number[][] = Array.from({ length: STEPS + 1 }, () => []);
  for (const [row, { id, placedAtMs }] of readers.entries()) {
    const readAtMs = placedAtMs - hashUnit(id, SALTS.staleness) * stalenessMs;
    rows[(row + 1) * width - 1] = pastnessOf(placedAtMs);
    readersAfter[clamp(Math.ceil((readAtMs - startMs) / stepMs) - 1, 0, STEPS)].push(row);
  }

  let waiting: Waiting[] = [];
  for (let step = 1, next = 0; step <= STEPS; step++) {
    const nowMs = startMs + (step * spanMs) / STEPS;
    tally.moveTo(nowMs - startMs);
    for (; next < sources.length && sources[next].placedAtMs <= nowMs; next++) {
      waiting.push({ sample: sources[next], slots: slotsOf(sources[next]), hazard: 0 });
    }
    waiting = waiting.filter((order) => {
      const { placedAtMs, seconds, open } = order.sample;
      const ageSeconds = (nowMs - placedAtMs) / SECOND_MS;
      const hazard = survival.hazardAt(clockSeconds(placedAtMs, Math.min(ageSeconds, seconds)));
      count(tally, edges, order, hazard, seconds <= ageSeconds && !open);
      return seconds > ageSeconds && hazard <= edges[AGE_BANDS];
    });
    for (const row of readersAfter[step]) {
      for (const [at, slot] of slotsOf(readers[row]).entries()) tally.read(slot, rows, row * width + at * tally.span);
    }
  }

  const snapshot = (firstSlot: number, slots: number): Float32Array => {
    const values = new Float32Array(slots * tally.span);
    for (let slot = 0; slot < slots; slot++) tally.read(firstSlot + slot, values, slot * tally.span);
    return values;
  };
  const offsets = new Map(readers.map((sample, row) => [sample, row * width]));
  return {
    encoder: {
      numbers: encoder.numbers,
      overallHistory: snapshot(0, 1),
      categories: categories.map((table, at) => ({ ...table, history: snapshot(firstSlots[at], table.hashes.length) })),
    },
    rowOf: (sample) => {
      const offset = offsets.get(sample) as number;
      return rows.subarray(offset, offset + width);
    },
  };
}
