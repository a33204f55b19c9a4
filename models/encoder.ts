import { hashUnit } from '../core/hash.js';
import { DAY_MS, SECOND_MS } from '../core/spans.js';
import type { Placement } from '../orders/order.js';
import type { CategoryTable, EncoderParameters, NumberRamps } from './parameters.js';
import { countAtMost } from './polyline.js';
import type { TimeScale } from './time-scale.js';

const WEEKDAYS = 7;
/** The time of day is shared between the two nearest of this many evenly spaced inputs. */
const DAY_POINTS = 12;

/** A missing category is a value of its own, with this key. */
const MISSING = '';

export function categoryOf(order: Placement, feature: string): string {
  const value = order.features[feature];
  return typeof value === 'string' || typeof value === 'number' ? String(value) : MISSING;
}

/** Where the order's value stands in the table, or −1 for a value never seen. */
export function slotOf(order: Placement, table: Pick<CategoryTable, 'feature' | 'hashes'>): number {
  const hash = hashUnit(categoryOf(order, table.feature));
  const slot = countAtMost(table.hashes, hash) - 1;
  return slot >= 0 && table.hashes[slot] === hash ? slot : -1;
}

/** A number, or a time as seconds from placement on the delivery clock, on a signed log scale. NaN if it is missing. */
export function magnitudeOf(
  order: Placement,
  { feature, kind }: Omit<NumberRamps, 'knots'>,
  scale?: TimeScale,
): number {
  const value = order.features[feature];
  if (typeof value !== 'number') return Number.NaN;
  if (kind === 'number') return Math.asinh(value);
  const seconds = (value - order.placedAtMs) / SECOND_MS;
  return Math.asinh(scale ? scale.clockSeconds(order.placedAtMs, seconds) : seconds);
}

export function widthOf({ numbers, categories, overallHistory }: EncoderParameters): number {
  const numberWidth = numbers.reduce((sum, { knots }) => sum + knots.length, 0);
  const categoryWidth = categories.reduce((sum, { frequent }) => sum + frequent.length + overallHistory.length, 0);
  return WEEKDAYS + DAY_POINTS + numberWidth + categoryWidth + overallHistory.length + 1;
}

/**
 * Turns an order into the network's inputs, for training and serving alike: the local weekday and time of day, ramps
 * for each number, one-hot frequent categories, the history of all orders and of each category value,
 * and last how far in the past a training row lies, which is 0 in use.
 */
export class Encoder {
  readonly width: number;
  private readonly historyWidth: number;

  constructor(
    private readonly parameters: EncoderParameters,
    private readonly scale: TimeScale,
  ) {
    const { categories, overallHistory } = parameters;
    this.historyWidth = overallHistory.length * (1 + categories.length) + 1;
    this.width = widthOf(parameters);
  }

  /** Fills `inputs`. Training passes the `history` that stood before the order; else the last snapshot is used. */
  encode(order: Placement, inputs: Float32Array, history?: Float32Array): void {
    const { numbers, categories, overallHistory } = this.parameters;
    const span = overallHistory.length;
    inputs.fill(0);
    let at = this.encodeCalendar(order, inputs);
    for (const ramps of numbers) at = encodeNumber(magnitudeOf(order, ramps, this.scale), ramps.knots, inputs, at);
    let historyAt = this.width - this.historyWidth;
    inputs.set(history ?? overallHistory, historyAt);
    for (const table of categories) {
      const slot = slotOf(order, table);
      const column = table.frequent.indexOf(slot);
      if (column >= 0) inputs[at + column] = 1;
      at += table.frequent.length;
      historyAt += span;
      if (history || slot < 0) continue;
      for (let index = 0; index < span; index++) inputs[historyAt + index] = table.history[slot * span + index];
    }
  }

  /** The category features in which the order has a value that training never saw. */
  unseenFeatures(order: Placement): string[] {
    return this.parameters.categories
      .filter((table) => slotOf(order, table) < 0 && categoryOf(order, table.feature) !== MISSING)
      .map(({ feature }) => feature);
  }

  private encodeCalendar(order: Placement, inputs: Float32Array): number {
    const days = this.scale.zone.toWallMs(order.placedAtMs) / DAY_MS;
    const day = Math.floor(days);
    const point = (days - day) * DAY_POINTS;
    const before = Math.floor(point);
    inputs[((day % WEEKDAYS) + WEEKDAYS) % WEEKDAYS] = 1;
    inputs[WEEKDAYS + (before % DAY_POINTS)] = 1 - (point - before);
    inputs[WEEKDAYS + ((before + 1) % DAY_POINTS)] = point - before;
    return WEEKDAYS + DAY_POINTS;
  }
}

/**
 * A flag for missing, then a ramp between each pair of knots. Ramps stop at their ends, so an absurd number does no
 * harm. Those below the middle run from −1 to 0, so a middling number, like a missing one, is all zeros.
 */
function encodeNumber(magnitude: number, knots: number[], inputs: Float32Array, at: number): number {
  if (Number.isNaN(magnitude)) {
    inputs[at] = 1;
    return at + knots.length;
  }
  for (let ramp = 1; ramp < knots.length; ramp++) {
    const share = (magnitude - knots[ramp - 1]) / (knots[ramp] - knots[ramp - 1]);
    inputs[at + ramp] = Math.min(Math.max(share, 0), 1) - (2 * ramp < knots.length ? 1 : 0);
  }
  return at + knots.length;
}
