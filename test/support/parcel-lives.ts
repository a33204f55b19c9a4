import { randomLcg, randomNormal } from 'd3-random';
import { DAY_MS, HOUR_MS } from '../../core/spans.js';
import { orderAsOf, withEvents } from '../../orders/lifecycle.js';
import { Statuses } from '../../orders/statuses.js';

export const PARCEL_SHOP = {
  features: { carrier: 'category', promised_at: 'time', carrier_eta: 'time' },
  deadline: 'promised_at',
  notBefore: 'release_at',
};

const TRANSIT_DAYS = { quick: 1.5, usual: 2.5, slow: 4 };

/**
 * A simulated parcel shop whose orders live every kind of life: pre-orders, two parcels, a second parcel that follows
 * later, voided labels, failed attempts, lockers, returns, losses with a replacement, and refunds after delivery. It puts
 * off each missed promise by three days, and its carriers revise their estimates. Each order has all of its facts, also
 * those after `endMs`: `orderAsOf` gives it as it stood at a time.
 */
export function parcelLives({ count, endMs, days = 120, seed = 3 }) {
  const random = randomLcg(seed);
  const normal = randomNormal.source(random)();
  const span = (typicalDays, spread = 0.4) =>
    Math.round((typicalDays * DAY_MS * Math.exp(spread * normal())) / 1000) * 1000;

  /** Gives the events of a parcel whose label is made at `atMs`, and of any that takes its place. */
  function journey(parcel, atMs, carrier) {
    const events = [];
    const add = (event, afterMs, features) => {
      atMs += afterMs;
      events.push({ event, atMs, parcel, ...(features && { features }) });
    };
    add('label_created', 0);
    if (random() < 0.03) {
      add('cancelled', span(0.2));
      return [...events, ...journey(`${parcel}V`, atMs + span(0.1), carrier)];
    }
    const [toShipMs, transitMs] = [span(0.5), span(TRANSIT_DAYS[carrier])];
    add('shipped', toShipMs, { carrier_eta: atMs + toShipMs + span(transitMs / DAY_MS, 0.25) });
    const fate = random();
    if (fate < 0.02) {
      add('lost', span(6, 0.2));
      return random() < 0.7 ? [...events, ...journey(`${parcel}R`, atMs + span(1), carrier)] : events;
    }
    if (fate < 0.14) {
      add('ready_for_pickup', transitMs);
      add('delivered', span(2));
      return events;
    }
    add('out_for_delivery', transitMs);
    if (fate < 0.24) {
      add('delivery_failed', span(0.25));
      if (random() < 0.2) {
        add('return_to_sender', span(2));
        add('delivered', span(3));
        return events;
      }
      add('out_for_delivery', span(1));
    }
    add('delivered', span(0.2));
    return events;
  }

  return Array.from({ length: count }, (_, index) => {
    const id = `L${index}`;
    const placedAtMs = endMs - Math.ceil(random() * days * 86_400) * 1000;
    const carrier = Object.keys(TRANSIT_DAYS)[Math.floor(3 * random())];
    const startMs = random() < 0.05 ? placedAtMs + span(15) : placedAtMs;
    const features = { carrier, promised_at: startMs + (TRANSIT_DAYS[carrier] + 2) * DAY_MS };
    if (startMs > placedAtMs) features.release_at = startMs;
    const labelMs = startMs + span(0.5);
    const kind = random();
    const events = journey(`${id}A`, labelMs, carrier);
    if (kind < 0.2) events.push(...journey(`${id}B`, labelMs + (kind < 0.14 ? 60_000 : span(3)), carrier));
    const open = { id, placedAtMs, status: 'open', deliveredAtMs: null, cancelledAtMs: null, features };
    if (kind >= 0.14 && kind < 0.2) open.moreToShip = false;
    const { deliveredAtMs, cancelledAtMs } = withEvents(open, events, new Statuses({}));
    const closedAtMs = deliveredAtMs ?? cancelledAtMs ?? features.promised_at + 10 * DAY_MS;
    for (let dueMs = features.promised_at; dueMs + HOUR_MS < closedAtMs; dueMs += 3 * DAY_MS) {
      events.push({ event: 'features_changed', atMs: dueMs + HOUR_MS, features: { promised_at: dueMs + 3 * DAY_MS } });
    }
    if (deliveredAtMs !== null && random() < 0.03)
      Object.assign(open, { status: 'cancelled', cancelledAtMs: deliveredAtMs + span(5) });
    return withEvents(open, events, new Statuses({}));
  });
}

/** The orders as the shop's records had them at a time. */
export function knownAt(orders, atMs) {
  return orders.filter(({ placedAtMs }) => placedAtMs <= atMs).map((order) => orderAsOf(order, atMs));
}
