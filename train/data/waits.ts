import { HOUR_MS } from '../../core/spans.js';
import { groupBy } from '../../core/statistics.js';
import { isRevision } from '../../orders/events.js';
import { progressOf } from '../../orders/lifecycle.js';
import type { Order, Outcome, Placement } from '../../orders/order.js';
import { hasEnded, stateOf } from '../../orders/states.js';
import { foldStatus } from '../../orders/statuses.js';
import { type Parcel, Tracking } from '../../orders/tracking.js';
import { waitOf } from '../../orders/wait.js';

/** An order as training sees it: its wait, and how that ended. One that was lost or sent back counts as cancelled. */
export type Wait = Placement & Outcome & { id: string; neverArrived?: boolean };

const FAILED = ['lost', 'returning', 'returned'];
/** A stage is reported if at least this many parcels that have ended passed through it. */
const MIN_STAGE_PARCELS = 10;
const MAX_STAGES = 8;

/** A delivery counts though the order was refunded or sent back afterwards. */
function outcomeOf(order: Order): Omit<Wait, keyof Placement | 'id'> {
  const { status, deliveredAtMs, cancelledAtMs } = order;
  if (deliveredAtMs !== null && deliveredAtMs <= (cancelledAtMs ?? Infinity)) {
    return { status: 'delivered', deliveredAtMs, cancelledAtMs: null };
  }
  const progress =
    order.reported || order.events?.some((event) => hasEnded(stateOf(event))) ? progressOf(order) : undefined;
  if (!progress || !FAILED.includes(progress.state)) return { status, deliveredAtMs, cancelledAtMs };
  const failedAtMs = progress.parcels.findLast(({ state }) => FAILED.includes(state))?.endedAtMs ?? cancelledAtMs;
  return { status: 'cancelled', deliveredAtMs: null, cancelledAtMs: failedAtMs, neverArrived: true };
}

export function toWait(order: Order, notBefore: string | undefined): Wait {
  const { placedAtMs, features, events } = waitOf(order, notBefore, false);
  return { id: order.id, placedAtMs, features, events, ...outcomeOf(order) };
}

/** An export does not tell that an order once had more to ship. It had, if a parcel started after another had left. */
export function withFormerMoreToShip(order: Order): Order {
  if (order.moreToShip !== undefined || !order.events) return order;
  const { originals } = new Tracking(order.placedAtMs, order.events);
  const leftAtMs = originals[0]?.events.find((event) => stateOf(event) === 'in_transit')?.atMs ?? Infinity;
  return originals.some(({ events }) => events[0].atMs > leftAtMs + HOUR_MS) ? { ...order, moreToShip: false } : order;
}

export interface NeverArrived {
  stage: string;
  parcels: number;
  share: number;
}

/** An order's parcels that are no longer on their way, with the stages that each passed through. */
function endedParcels(order: Order): { stages: string[]; neverArrived: boolean }[] {
  const { parcels } = new Tracking(order.placedAtMs, order.events);
  const { status, neverArrived = false } = outcomeOf(order);
  const stagesOf = (events: Parcel['events']): string[] => [
    ...new Set([
      'placed',
      ...events
        .filter((event) => !hasEnded(stateOf(event)) && !isRevision(event))
        .map(({ event }) => foldStatus(event)),
    ]),
  ];
  if (parcels.length <= 1)
    return status === 'delivered' || neverArrived ? [{ stages: stagesOf(order.events ?? []), neverArrived }] : [];
  return parcels
    .filter(({ state }) => state !== 'cancelled' && (hasEnded(state) || status === 'delivered'))
    .map(({ state, events, arrivedAtMs }) => ({
      stages: stagesOf(events),
      neverArrived: FAILED.includes(state) && arrivedAtMs === null,
    }));
}

/** Of the parcels that passed through each stage and have ended, the share that was lost or sent back. Empty if none was. */
export function neverArrivedByStage(orders: Order[]): NeverArrived[] {
  if (!orders.some((order) => order.reported || order.events?.some((event) => FAILED.includes(stateOf(event) ?? ''))))
    return [];
  const passages = orders
    .flatMap(endedParcels)
    .flatMap(({ stages, neverArrived }) => stages.map((stage) => ({ stage, neverArrived })));
  const rows = [...groupBy(passages, ({ stage }) => stage)]
    .map(([stage, some]) => ({
      stage,
      parcels: some.length,
      share: some.filter((one) => one.neverArrived).length / some.length,
    }))
    .filter(({ parcels, share }) => parcels >= MIN_STAGE_PARCELS && share > 0);
  return rows.sort((a, b) => b.parcels - a.parcels).slice(0, MAX_STAGES);
}
