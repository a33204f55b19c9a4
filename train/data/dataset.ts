import { BywhenError } from '../../core/errors.js';
import { formatInstant } from '../../core/instants.js';
import type { Order } from '../../orders/order.js';
import type { OrderSchema } from '../../orders/schema.js';
import { ColumnStore } from './column-store.js';
import { type Dataset, type LeftOut, observe } from './observed.js';

const MIN_ORDERS = 50;
const MIN_DELIVERED = 25;

const LEFT_OUT_WORDS: Record<keyof LeftOut, string> = {
  cancelled: 'cancelled',
  neverArrived: 'lost or sent back',
  deliveredBeforePlaced: 'delivered before they were placed',
  deliveredAtUnknownTime: 'delivered at an unknown time',
  placedLater: 'placed or released after the as-of time',
  misdated: 'with a wait or an age so far beyond all others that a year seems mistyped',
};

function leftOutNotes(leftOut: LeftOut): string[] {
  const parts = Object.entries(LEFT_OUT_WORDS).flatMap(([reason, words]) => {
    const count = leftOut[reason as keyof LeftOut];
    return count > 0 ? `${count.toLocaleString('en-US')} ${words}` : [];
  });
  return parts.length > 0 ? [`Orders left out: ${parts.join(', ')}.`] : [];
}

/** What was left out of the waits, and what share of parcels never arrived. */
export function dataNotes({ leftOut, neverArrived }: Dataset): string[] {
  const shares = neverArrived.map(({ stage, share }) => `${(100 * share).toFixed(1)}% after "${stage}"`);
  const ofParcels = `Parcels that were lost or sent back: ${shares.join(', ')}. A bound is for a parcel that arrives.`;
  return [...leftOutNotes(leftOut), ...(shares.length > 0 ? [ofParcels] : [])];
}

function columnStoreOf(
  orders: Order[],
  { features, notBefore }: Pick<OrderSchema, 'features' | 'notBefore'>,
): ColumnStore {
  const columnStore = new ColumnStore(features, notBefore);
  for (const order of orders) columnStore.add(order);
  return columnStore;
}

/** What the orders showed at `asOfMs`, provided that it is enough to learn from. If they are a sample, give the column store of all. */
export function datasetAt(
  orders: Order[],
  asOfMs: number,
  schema: Pick<OrderSchema, 'timeZone' | 'inputTimeZone' | 'features' | 'notBefore'>,
  columnStore = columnStoreOf(orders, schema),
): Dataset {
  if (orders.length === 0) {
    throw new BywhenError(
      'too_few_orders',
      'input',
      'There are no orders. Run "bywhen import FILE", or give --data FILE.',
    );
  }
  const data = observe(orders, columnStore, asOfMs, [schema.timeZone, schema.inputTimeZone ?? schema.timeZone]);
  const usable = data.observed.length;
  const delivered = data.observed.filter(({ open }) => !open).length;
  if (usable >= MIN_ORDERS && delivered >= MIN_DELIVERED) return data;
  const found = `As of ${formatInstant(asOfMs)} there are ${usable} usable orders, ${delivered || 'none'} of them delivered.`;
  const needed = `Training needs at least ${MIN_ORDERS}, with ${MIN_DELIVERED} delivered.`;
  const remedy = 'Import a longer history, and check "columns.deliveredAt" and --as-of.';
  throw new BywhenError('too_few_orders', 'input', [found, ...leftOutNotes(data.leftOut), needed, remedy].join(' '));
}
