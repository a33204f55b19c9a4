import { BywhenError } from '../../core/errors.js';
import { formatInstant } from '../../core/instants.js';
import { SECOND_MS } from '../../core/spans.js';
import { sum } from '../../core/statistics.js';
import { Zone } from '../../core/zone.js';
import { categoryOf } from '../../models/categories.js';
import { orderAsOf } from '../../orders/lifecycle.js';
import type { Order } from '../../orders/order.js';
import type { OrderSchema } from '../../orders/schema.js';
import { type Blocking, blockOf, findBlocking } from './blocks.js';
import { ColumnStore } from './column-store.js';
import { misdatedAmong } from './misdated.js';
import { findDayZone, type ObservedOrder, toObserved } from './observed.js';
import { type NeverArrived, neverArrivedByStage, toWait, type Wait, withFormerMoreToShip } from './waits.js';

const MIN_ORDERS = 50;
const MIN_DELIVERED = 25;

const LEFT_OUT_WORDS = {
  cancelled: 'cancelled',
  neverArrived: 'lost or sent back',
  deliveredBeforePlaced: 'delivered before they were placed',
  deliveredAtUnknownTime: 'delivered at an unknown time',
  placedLater: 'placed or released after the as-of time',
  misdated: 'with a wait or an age so far beyond all others that a year seems mistyped',
};

type Schema = Pick<OrderSchema, 'timeZone' | 'inputTimeZone' | 'features' | 'notBefore'>;
type Reason = keyof typeof LEFT_OUT_WORDS;
const REASONS = Object.keys(LEFT_OUT_WORDS) as Reason[];

export interface Dataset {
  /** The same orders as `observed`, and those left out, as they are stored. */
  orders: Order[];
  /** The orders that the network learns from, in order of placement: all of them, or a sample of a great many. */
  observed: ObservedOrder[];
  asOfMs: number;
  /** The zone whose dates the deliveries are, where they have no time of day. */
  dayZone: string | null;
  /** Undefined if each order has a fate of its own. */
  blocking: Blocking | undefined;
  /** Every order, for the history. */
  columnStore: ColumnStore;
  /** For each row of the column store, in seconds: Infinity if it is open, and NaN if it is left out. */
  waits: Float32Array;
  orderCount: number;
  openCount: number;
  leftOut: Record<Reason, number>;
  neverArrived: NeverArrived[];
}

function reasonToLeaveOut(
  { placedAtMs, status, deliveredAtMs, neverArrived }: Wait,
  asOfMs: number,
): Reason | undefined {
  if (placedAtMs > asOfMs) return 'placedLater';
  if (status === 'cancelled') return neverArrived ? 'neverArrived' : 'cancelled';
  if (deliveredAtMs === null) return status === 'delivered' ? 'deliveredAtUnknownTime' : undefined;
  return deliveredAtMs < placedAtMs ? 'deliveredBeforePlaced' : undefined;
}

/** Goes through every row of the column store, to find those that count and what stood in them at the as-of time. */
function waitsOf(
  columnStore: ColumnStore,
  asOfMs: number,
  reasonOf: (order: Wait) => Reason | undefined,
): Pick<Dataset, 'waits' | 'leftOut' | 'orderCount' | 'openCount'> {
  const leftOut = Object.fromEntries(REASONS.map((reason) => [reason, 0])) as Dataset['leftOut'];
  const waits = new Float32Array(columnStore.length).fill(Number.NaN);
  let openCount = 0;
  for (let row = 0; row < columnStore.length; row++) {
    const known = orderAsOf(columnStore.outcome(row), asOfMs);
    const reason = reasonOf(known);
    if (reason) leftOut[reason]++;
    else waits[row] = ((known.deliveredAtMs ?? Infinity) - known.placedAtMs) / SECOND_MS;
    if (waits[row] === Infinity) openCount++;
  }
  return { waits, leftOut, orderCount: waits.length - sum(Object.values(leftOut)), openCount };
}

/**
 * What the orders showed at `atMs`, and nothing later. `orders` are some or all of those in the column store, and `zones`
 * are those in which a bare date may have been read.
 */
export function observe(orders: Order[], columnStore: ColumnStore, atMs: number, zones: string[]): Dataset {
  const dayZone = findDayZone(orders, atMs, zones);
  const zone = dayZone === null ? undefined : Zone.named(dayZone);
  // Dates alone say nothing of a day that is not over.
  const asOfMs = zone ? zone.startOfDayMs(atMs + 1) - 1 : atMs;
  const saysMoreToShip = orders.some(({ moreToShip }) => moreToShip !== undefined);
  const known = orders.map((order) => orderAsOf(saysMoreToShip ? withFormerMoreToShip(order) : order, asOfMs));
  const waits = known.map((order) => toWait(order, columnStore.notBefore));
  const isMisdated = misdatedAmong(waits, asOfMs);
  const reasonOf = (wait: Wait): Reason | undefined =>
    reasonToLeaveOut(wait, asOfMs) ?? (isMisdated(wait) ? 'misdated' : undefined);
  const observed = waits.filter((wait) => !reasonOf(wait)).map((wait) => toObserved(wait, asOfMs, zone));
  observed.sort((a, b) => a.placedAtMs - b.placedAtMs || (a.id < b.id ? -1 : 1));
  const blocking = findBlocking(observed, [...columnStore.categories.keys()]);
  for (const order of observed) {
    if (blocking) order.block = blockOf(blocking.windowMs, categoryOf(order, blocking.feature), order.placedAtMs);
  }
  const counted = waitsOf(columnStore, asOfMs, reasonOf);
  return {
    orders,
    observed,
    blocking,
    asOfMs,
    dayZone,
    columnStore,
    neverArrived: neverArrivedByStage(known),
    ...counted,
  };
}

function leftOutNotes(leftOut: Dataset['leftOut']): string[] {
  const found = REASONS.filter((reason) => leftOut[reason] > 0);
  const parts = found.map((reason) => `${leftOut[reason].toLocaleString('en-US')} ${LEFT_OUT_WORDS[reason]}`);
  return parts.length > 0 ? [`Orders left out: ${parts.join(', ')}.`] : [];
}

/** What was left out of the waits, what share of parcels never arrived, and whether orders share their fates. */
export function dataNotes({ leftOut, neverArrived, blocking }: Dataset): string[] {
  const shares = neverArrived.map(({ stage, share }) => `${(100 * share).toFixed(1)}% after "${stage}"`);
  const ofParcels = `Parcels that were lost or sent back: ${shares.join(', ')}. A bound is for a parcel that arrives.`;
  const alike = blocking?.feature ? ` with the same "${blocking.feature}"` : '';
  const ofBlocks = `Orders placed close together${alike} tend to arrive together, so they are held out together for the scores.`;
  return [...leftOutNotes(leftOut), ...(shares.length > 0 ? [ofParcels] : []), ...(blocking ? [ofBlocks] : [])];
}

export const tooFew = (message: string): BywhenError => new BywhenError('too_few_orders', 'input', message);

function columnStoreOf(orders: Order[], { features, notBefore }: Schema): ColumnStore {
  const columnStore = new ColumnStore(features, notBefore);
  for (const order of orders) columnStore.add(order);
  return columnStore;
}

/** What the orders showed at `asOfMs`, provided that it is enough to learn from. If they are a sample, give the column store of all. */
export function datasetAt(
  orders: Order[],
  asOfMs: number,
  schema: Schema,
  columnStore = columnStoreOf(orders, schema),
): Dataset {
  if (orders.length === 0) throw tooFew('There are no orders. Run "bywhen import FILE", or give --data FILE.');
  const data = observe(orders, columnStore, asOfMs, [schema.timeZone, schema.inputTimeZone ?? schema.timeZone]);
  const usable = data.observed.length;
  const delivered = data.observed.filter(({ open }) => !open).length;
  if (usable >= MIN_ORDERS && delivered >= MIN_DELIVERED) return data;
  const found = `As of ${formatInstant(asOfMs)} there are ${usable} usable orders, ${delivered || 'none'} of them delivered.`;
  const needed = `Training needs at least ${MIN_ORDERS}, with ${MIN_DELIVERED} delivered.`;
  const remedy = 'Import a longer history, and check "columns.deliveredAt" and --as-of.';
  throw tooFew([found, ...leftOutNotes(data.leftOut), needed, remedy].join(' '));
}
