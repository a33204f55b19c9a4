import { DAY_MS, SECOND_MS } from '../core/spans.js';
import type { Zone } from '../core/zone.js';
import type { Placement } from '../orders/order.js';
import { foldStatus } from '../orders/statuses.js';
import type { Stopwatch } from './calendar.js';
import { categoryOf, MISSING, slotOf } from './categories.js';
import { type HistoryRows, readHistory } from './history.js';
import { type Landmark, stageOf } from './landmark.js';
import type { CategoryTable, EncoderParameters, NumberBins } from './parameters.js';

const WEEKDAYS = 7;
/** The time of day is shared between the two nearest of this many evenly spaced inputs. */
const DAY_POINTS = 12;

export function placeOf({ events }: Landmark): string {
  return events.at(-1)?.place ?? MISSING;
}

type Measured = Omit<NumberBins, 'knots'>;

/** A number, or a time as its distance on the clock from `fromSeconds`, on a signed log scale. NaN if it is missing. */
export function magnitudeOf(
  order: Placement,
  { feature, kind }: Measured,
  stopwatch: Stopwatch,
  fromSeconds = 0,
): number {
  const value = order.features[feature];
  if (typeof value !== 'number') return Number.NaN;
  if (kind === 'number') return Math.asinh(value);
  return Math.asinh(stopwatch.shownAt((value - order.placedAtMs) / SECOND_MS) - stopwatch.shownAt(fromSeconds));
}

const spanOf = (seconds: number): number => Math.asinh(seconds / 600);

/** At a landmark: the age, the time since the last event and until it, the count of events, and each time left. */
export function journeyMagnitudes(
  order: Placement,
  { seconds, stageSeconds, events }: Landmark,
  numbers: Measured[],
  stopwatch: Stopwatch,
): number[] {
  const placed = stopwatch.shownAt(0);
  const reached = stopwatch.shownAt(stageSeconds);
  const now = stopwatch.shownAt(seconds);
  const magnitudes = [spanOf(now - placed), spanOf(now - reached), spanOf(reached - placed), Math.asinh(events.length)];
  for (const one of numbers) if (one.kind === 'time') magnitudes.push(magnitudeOf(order, one, stopwatch, seconds));
  return magnitudes;
}

/** History ends the inputs: that of all orders, of each category value, of the stage and the place, and the example age. */
export function historyWidthOf({ categories, overallHistory, journey }: EncoderParameters): number {
  return overallHistory.length * (1 + categories.length + (journey ? 2 : 0)) + 1;
}

export function widthOf(parameters: EncoderParameters): number {
  const { numbers, categories, seesWorkingDay, journey } = parameters;
  const lists = [...numbers.map(({ knots }) => knots), ...categories.map(({ frequent }) => frequent)];
  const journeyLists = journey ? [...journey.knots, journey.events, journey.events, journey.places.frequent] : [];
  const listed = [...lists, ...journeyLists].reduce((sum, { length }) => sum + length, 0);
  return (
    WEEKDAYS + DAY_POINTS + Number(seesWorkingDay) + Number(journey !== null) + listed + historyWidthOf(parameters)
  );
}

/**
 * Turns an order at a landmark into the network's inputs, for training and serving alike: the local weekday and
 * time of day, bins for each number, one-hot frequent categories, the order's way so far, and history.
 */
export class Encoder {
  readonly width: number;
  private readonly historyStart: number;

  constructor(
    private readonly parameters: EncoderParameters,
    private readonly zone: Zone,
  ) {
    this.width = widthOf(parameters);
    this.historyStart = this.width - historyWidthOf(parameters);
  }

  /** Fills `inputs`. Training passes the `history` that stood at the time; else the last snapshot is used. */
  encode(
    order: Placement,
    landmark: Landmark,
    stopwatch: Stopwatch,
    inputs: Float32Array,
    history?: Float32Array,
  ): void {
    const { numbers, categories, overallHistory, seesWorkingDay, journey } = this.parameters;
    const span = overallHistory.length;
    inputs.fill(0);
    if (history) inputs.set(history, this.historyStart);
    let at = this.encodeLocalTime(order.placedAtMs + landmark.seconds * SECOND_MS, inputs);
    let historyAt = this.historyStart;
    const addHistory = (snapshot: HistoryRows, slot: number): void => {
      if (!history && slot >= 0) readHistory(snapshot, slot, span, inputs, historyAt);
      historyAt += span;
    };
    const addCategory = (table: CategoryTable, value: string, first = value): void => {
      const slot = slotOf(value, table.hashes);
      const column = table.frequent.indexOf(slot);
      if (column >= 0) inputs[at + column] = 1;
      at += table.frequent.length;
      addHistory(table.history, first === value ? slot : slotOf(first, table.hashes));
    };

    addHistory(overallHistory, 0);
    if (seesWorkingDay) inputs[at++] = Math.asinh((stopwatch.shownAt(landmark.seconds) * SECOND_MS) / DAY_MS - 1);
    for (const bins of numbers) at = encodeNumber(magnitudeOf(order, bins, stopwatch), bins.knots, inputs, at);
    const placed = order.firstFeatures && { features: order.firstFeatures };
    for (const table of categories) {
      addCategory(table, categoryOf(order, table.feature), placed && categoryOf(placed, table.feature));
    }
    if (!journey) return;

    inputs[at++] = Number(landmark.seconds > 0);
    const magnitudes = journeyMagnitudes(order, landmark, numbers, stopwatch);
    for (let index = 0; index < journey.knots.length; index++)
      at = encodeNumber(magnitudes[index], journey.knots[index], inputs, at);
    for (const { event } of landmark.events) inputs[at + journey.events.indexOf(event)] = 1;
    at += journey.events.length;
    const stage = stageOf(landmark, journey);
    if (stage > 0) inputs[at + stage - 1] = 1;
    at += journey.events.length;
    addHistory(journey.stageHistory, stage);
    addCategory(journey.places, placeOf(landmark));
  }

  /** The category features in which the order has a value that training never saw, and `event` for such a last event. */
  unseenFeatures(order: Placement): string[] {
    const { categories, journey } = this.parameters;
    const unseen = categories
      .filter(({ feature, hashes }) => {
        const value = categoryOf(order, feature);
        return value !== MISSING && slotOf(value, hashes) < 0;
      })
      .map(({ feature }) => feature);
    const last = order.events?.findLast(({ isMarker }) => !isMarker);
    return last && !journey?.events.includes(foldStatus(last.event)) ? [...unseen, 'event'] : unseen;
  }

  private encodeLocalTime(atMs: number, inputs: Float32Array): number {
    const days = this.zone.toWallMs(atMs) / DAY_MS;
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
 * Piecewise-linear encoding: a flag for missing, then how full each bin between two knots is. An absurd number only
 * fills the last bin. Those below the middle run from −1 to 0, so a middling number, like a missing one, is all zeros.
 */
function encodeNumber(magnitude: number, knots: number[], inputs: Float32Array, at: number): number {
  if (Number.isNaN(magnitude)) {
    inputs[at] = 1;
    return at + knots.length;
  }
  for (let bin = 1; bin < knots.length; bin++) {
    const share = (magnitude - knots[bin - 1]) / (knots[bin] - knots[bin - 1]);
    inputs[at + bin] = Math.min(Math.max(share, 0), 1) - (2 * bin < knots.length ? 1 : 0);
  }
  return at + knots.length;
}
