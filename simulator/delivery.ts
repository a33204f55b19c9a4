import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../core/spans.js';
import type { Rhythm } from './rhythm.js';
import type { Sale } from './sales.js';
import { around, inRhythm, type Mixture, shortlyBefore, type Wait } from './waits.js';

export interface Rhythms {
  sellers: Rhythm;
  couriers: Rhythm;
}

/** Sellers aim to be done before the doors open, and a few overshoot by up to this much. */
const OVERSHOOT_MS = 6 * HOUR_MS;

/** People hurry as the event nears: the median is their usual wait, or a share of the time left if that is shorter. */
function hurried(rhythm: Rhythm, sale: Sale, usualMs: number, spread: number): Wait {
  const hurriedMs = 0.45 * rhythm.betweenMs(sale.placedAtMs, sale.eventAtMs);
  const medianMs = (usualMs * hurriedMs) / Math.hypot(usualMs, hurriedMs);
  return inRhythm(rhythm, sale.placedAtMs, around(medianMs, spread));
}

function lastMinute(rhythm: Rhythm, sale: Sale): Wait {
  const limitMs = rhythm.betweenMs(sale.placedAtMs, sale.eventAtMs) + OVERSHOOT_MS;
  const lead = around((36 * HOUR_MS) / sale.seller.slowness, 0.5);
  return inRhythm(rhythm, sale.placedAtMs, shortlyBefore(limitMs, lead));
}

function transfer(rhythm: Rhythm, sale: Sale): Mixture {
  const { seller } = sale;
  const putOff = hurried(rhythm, sale, seller.transferDays * seller.slowness * DAY_MS, 0.33);
  if (!sale.inHand) {
    return [
      [0.12, putOff],
      [0.88, lastMinute(rhythm, sale)],
    ];
  }
  return [
    [seller.atOnce, around(7 * MINUTE_MS * seller.slowness, 0.4)],
    [(1 - seller.atOnce) * (1 - seller.lastMinute), putOff],
    [(1 - seller.atOnce) * seller.lastMinute, lastMinute(rhythm, sale)],
  ];
}

/** The true distribution of a sale's delivery time. */
export function deliveryOf(sale: Sale, rhythms: Rhythms): Mixture {
  const { slowness } = sale.seller;
  switch (sale.method) {
    case 'instant':
      // A few barcodes fail their check, and the seller must upload them again.
      return [
        [0.97, around(100 * SECOND_MS, 0.4)],
        [0.03, hurried(rhythms.sellers, sale, 5 * HOUR_MS * slowness, 0.4)],
      ];
    case 'mobile_transfer':
      return transfer(rhythms.sellers, sale);
    case 'shipped':
      // A few envelopes go astray, and are sent again.
      return [
        [0.95, hurried(rhythms.couriers, sale, (3 + 2 * slowness) * DAY_MS, 0.17)],
        [0.05, inRhythm(rhythms.couriers, sale.placedAtMs, around(10 * DAY_MS, 0.2))],
      ];
  }
}
