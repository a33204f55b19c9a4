import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../core/spans.js';
import type { Zone } from '../core/zone.js';
import type { Journeys, Step } from './journey.js';
import type { Rhythm } from './rhythm.js';
import type { Sale } from './sales.js';
import { around, delayed, inRhythm, shortlyBefore, type Wait, within } from './waits.js';

export const EVENT_NAMES = [
  'confirmed',
  'barcode_rejected',
  'transfer_failed',
  'transferred',
  'shipped',
  'exception',
  'out_for_delivery',
] as const;

/** Sellers aim to be done before the doors open, and a few overshoot by up to this much. */
const OVERSHOOT_MS = 6 * HOUR_MS;
/** The share of transfers that fail. The marketplace must then find other tickets, however near the event is. */
const FAILED_SHARE = 0.025;
const VANS_LOAD_MS = 7 * HOUR_MS;

const TRANSFERRED: Step = {
  event: 'transferred',
  chance: 1,
  timing: (fromMs, arrivalMs) => shortlyBefore(arrivalMs - fromMs, around(40 * MINUTE_MS, 0.35)),
};

/** A step that comes about `medianMs` of a rhythm's time after the one before, and sooner if the arrival is near. */
function after(event: (typeof EVENT_NAMES)[number], chance: number, rhythm: Rhythm, medianMs: number): Step {
  const timing: Step['timing'] = (fromMs, arrivalMs) =>
    inRhythm(rhythm, fromMs, within(rhythm.betweenMs(fromMs, arrivalMs), around(medianMs, 0.4)));
  return { event, chance, timing };
}

/** People hurry as the event nears: the median is their usual wait, or a share of the time left if that is shorter. */
function hurried(rhythm: Rhythm, sale: Sale, usualMs: number, spread: number): Wait {
  const hurriedMs = 0.45 * rhythm.betweenMs(sale.placedAtMs, sale.features.event_at);
  const medianMs = (usualMs * hurriedMs) / Math.hypot(usualMs, hurriedMs);
  return inRhythm(rhythm, sale.placedAtMs, around(medianMs, spread));
}

/** A seller who will be slow confirms later and less often, so silence tells too. */
function transfer(sale: Sale, sellers: Rhythm): Journeys {
  const { seller, placedAtMs, features } = sale;
  const atOnce = features.in_hand === 'yes' ? (1 - FAILED_SHARE) * seller.atOnce : 0;
  const later = 1 - FAILED_SHARE - atOnce;
  const sitsOnThem = features.in_hand === 'yes' ? seller.lastMinute : 0.88;
  const putOff = hurried(sellers, sale, seller.transferDays * seller.slowness * DAY_MS, 0.33);
  const limitMs = sellers.betweenMs(placedAtMs, features.event_at) + OVERSHOOT_MS;
  const lead = around((36 * HOUR_MS) / seller.slowness, 0.5);
  const lastMinute = inRhythm(sellers, placedAtMs, shortlyBefore(limitMs, lead));
  const failure = [after('confirmed', 0.4, sellers, 6 * HOUR_MS), after('transfer_failed', 1, sellers, 12 * HOUR_MS)];
  return [
    [atOnce, around(7 * MINUTE_MS * seller.slowness, 0.4), TRANSFERRED],
    [later * (1 - sitsOnThem), putOff, after('confirmed', 0.9, sellers, 3 * HOUR_MS), TRANSFERRED],
    [later * sitsOnThem, lastMinute, after('confirmed', 0.4, sellers, DAY_MS), TRANSFERRED],
    [FAILED_SHARE, inRhythm(sellers, placedAtMs, around(9 * DAY_MS, 0.2)), ...failure, TRANSFERRED],
  ];
}

/** A few envelopes go astray, and are sent again. */
function shipment(sale: Sale, sellers: Rhythm, couriers: Rhythm, zone: Zone): Journeys {
  const timing: Step['timing'] = (fromMs, arrivalMs) => {
    const startMs = Math.min(Math.max(fromMs, zone.startOfDayMs(arrivalMs) + VANS_LOAD_MS), arrivalMs);
    return delayed(startMs - fromMs, within(arrivalMs - startMs, around(HOUR_MS, 0.3)));
  };
  const outForDelivery = { event: 'out_for_delivery', chance: 0.95, timing };
  const shipped = [after('confirmed', 0.9, sellers, 2 * HOUR_MS), after('shipped', 1, couriers, 1.5 * DAY_MS)];
  const astray = inRhythm(couriers, sale.placedAtMs, around(10 * DAY_MS, 0.2));
  return [
    [0.95, hurried(couriers, sale, (3 + 2 * sale.seller.slowness) * DAY_MS, 0.17), ...shipped, outForDelivery],
    [0.05, astray, ...shipped, after('exception', 0.9, couriers, 2 * DAY_MS), outForDelivery],
  ];
}

/** The true law of a sale's delivery time and events. */
export function journeysOf(sale: Sale, sellers: Rhythm, couriers: Rhythm, zone: Zone): Journeys {
  if (sale.features.delivery_method === 'mobile_transfer') return transfer(sale, sellers);
  if (sale.features.delivery_method === 'shipped') return shipment(sale, sellers, couriers, zone);
  // A few barcodes fail their check, and the seller must upload them again.
  const uploadedAgain = hurried(sellers, sale, 5 * HOUR_MS * sale.seller.slowness, 0.4);
  return [
    [0.97, around(100 * SECOND_MS, 0.4)],
    [0.03, uploadedAgain, after('barcode_rejected', 1, sellers, 3 * MINUTE_MS)],
  ];
}
