import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../core/spans.js';
import type { Journeys } from './journey.js';
import type { Rhythm } from './rhythm.js';
import type { Sale } from './sales.js';
import type { Rhythms, Steps } from './steps.js';
import { around, inRhythm, shortlyBefore, type Wait } from './waits.js';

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

/** The share of transfers that fail. The marketplace must then find other tickets, however near the event is. */
const FAILED_SHARE = 0.025;

function transfer(rhythm: Rhythm, steps: Steps, sale: Sale): Journeys {
  const { seller } = sale;
  const atOnce = sale.inHand ? (1 - FAILED_SHARE) * seller.atOnce : 0;
  const later = 1 - FAILED_SHARE - atOnce;
  const sitsOnThem = sale.inHand ? seller.lastMinute : 0.88;
  const putOff = hurried(rhythm, sale, seller.transferDays * seller.slowness * DAY_MS, 0.33);
  return [
    [atOnce, { wait: around(7 * MINUTE_MS * seller.slowness, 0.4), steps: steps.atOnce }],
    [later * (1 - sitsOnThem), { wait: putOff, steps: steps.putOff }],
    [later * sitsOnThem, { wait: lastMinute(rhythm, sale), steps: steps.lastMinute }],
    [FAILED_SHARE, { wait: inRhythm(rhythm, sale.placedAtMs, around(9 * DAY_MS, 0.2)), steps: steps.replaced }],
  ];
}

/** The true law of a sale's delivery time and events. */
export function journeysOf(sale: Sale, { sellers, couriers }: Rhythms, steps: Steps): Journeys {
  const { slowness } = sale.seller;
  switch (sale.method) {
    case 'instant':
      // A few barcodes fail their check, and the seller must upload them again.
      return [
        [0.97, { wait: around(100 * SECOND_MS, 0.4), steps: steps.downloaded }],
        [0.03, { wait: hurried(sellers, sale, 5 * HOUR_MS * slowness, 0.4), steps: steps.uploadedAgain }],
      ];
    case 'mobile_transfer':
      return transfer(sellers, steps, sale);
    case 'shipped':
      // A few envelopes go astray, and are sent again.
      return [
        [0.95, { wait: hurried(couriers, sale, (3 + 2 * slowness) * DAY_MS, 0.17), steps: steps.parcel }],
        [0.05, { wait: inRhythm(couriers, sale.placedAtMs, around(10 * DAY_MS, 0.2)), steps: steps.astray }],
      ];
  }
}
