import { formatInstant, formatOptionalInstant } from '../../core/instants.js';
import type { Zone } from '../../core/zone.js';
import { isRevision } from '../../orders/events.js';
import { featuresAt } from '../../orders/features.js';
import { listedEvents, reportedOf } from '../../orders/lifecycle.js';
import type { FeatureKinds, Order, OrderEvent } from '../../orders/order.js';
import type { OrderSchema } from '../../orders/schema.js';
import { deadlineMsOf } from '../answers/context.js';
import { type Snapshot, showParcels, snapshotOf } from '../answers/snapshot.js';
import { showEvent } from './events.js';
import { showFeatures } from './features.js';
import type { StoredOrder } from './replies.js';

/** What reading and showing an order depend on. */
export interface OrderSettings {
  schema: OrderSchema;
  inputZone: Zone;
  knownKinds: FeatureKinds;
  nowMs(): number;
}

export function snapshotNow(order: Order, settings: OrderSettings): Snapshot {
  return snapshotOf(order, { nowMs: settings.nowMs(), inputTimeZone: settings.inputZone.name });
}

/** The events that `GET` leaves out, since the order's outcome tells of them. */
export function unlistedEvents(stored: Order, settings: OrderSettings): OrderEvent[] {
  const { order } = snapshotNow(stored, settings);
  const listed = new Set(listedEvents(order));
  return order.events?.filter((event) => !listed.has(event)) ?? [];
}

/** The order as it stands now, with those of its facts that are still to come. */
export function showOrder(stored: Order, settings: OrderSettings): StoredOrder {
  const { schema, knownKinds } = settings;
  const { order, progress } = snapshotNow(stored, settings);
  const [reported, reportedSoFar] = [reportedOf(stored), reportedOf(order)];
  const timeOf = (key: 'deliveredAtMs' | 'cancelledAtMs'): string | null =>
    formatOptionalInstant(reported[key] === reportedSoFar[key] ? order[key] : reported[key]);
  const unlisted = unlistedEvents(stored, settings);
  const events = stored.events?.filter((event) => !unlisted.includes(event)) ?? [];
  const valuesOf = ({ features }: OrderEvent): Pick<OrderEvent, 'features'> | undefined =>
    features && { features: showFeatures(features, knownKinds) };
  return {
    orderId: order.id,
    status: order.status,
    state: progress.state,
    placedAt: formatInstant(order.placedAtMs),
    deliveredAt: timeOf('deliveredAtMs'),
    cancelledAt: timeOf('cancelledAtMs'),
    deadline: formatOptionalInstant(deadlineMsOf(order, schema.deadline)),
    features: showFeatures(featuresAt(order, Infinity), knownKinds),
    events: events.filter((event) => !isRevision(event)).map((event) => ({ ...showEvent(event), ...valuesOf(event) })),
    revisions: events
      .filter(isRevision)
      .map((one) => ({ at: formatInstant(one.atMs), features: {}, ...valuesOf(one) })),
    parcels: showParcels(progress),
    moreToShip: stored.moreToShip === true,
    references: stored.references ?? [],
  };
}
