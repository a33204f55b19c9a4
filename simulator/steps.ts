import { DAY_MS, HOUR_MS, MINUTE_MS } from '../core/spans.js';
import type { Zone } from '../core/zone.js';
import type { Step } from './journey.js';
import type { Rhythm } from './rhythm.js';
import { around, delayed, inRhythm, shortlyBefore, type Wait, within } from './waits.js';

export interface Rhythms {
  sellers: Rhythm;
  couriers: Rhythm;
}

export const EVENT_NAMES = [
  'confirmed',
  'barcode_rejected',
  'transfer_failed',
  'transferred',
  'shipped',
  'exception',
  'out_for_delivery',
] as const;

type EventName = (typeof EVENT_NAMES)[number];

type JourneyKind =
  'downloaded' | 'uploadedAgain' | 'atOnce' | 'putOff' | 'lastMinute' | 'replaced' | 'parcel' | 'astray';
export type Steps = Record<JourneyKind, Step[]>;

const VANS_LOAD_MS = 7 * HOUR_MS;

/** A step that comes about `medianMs` of a rhythm's time after the one before, and sooner if the arrival is near. */
function after(event: EventName, chance: number, rhythm: Rhythm, medianMs: number): Step {
  const usual = around(medianMs, 0.4);
  return {
    event,
    chance,
    timing: (fromMs, arrivalMs) => inRhythm(rhythm, fromMs, within(rhythm.betweenMs(fromMs, arrivalMs), usual)),
  };
}

/** The steps of each kind of journey. A seller who will be slow confirms later and less often, so silence tells too. */
export function stepsOf({ sellers, couriers }: Rhythms, zone: Zone): Steps {
  const confirmed = (chance: number, medianMs: number): Step => after('confirmed', chance, sellers, medianMs);
  const accepting = around(40 * MINUTE_MS, 0.35);
  const transferred: Step = {
    event: 'transferred',
    chance: 1,
    timing: (fromMs, arrivalMs) => shortlyBefore(arrivalMs - fromMs, accepting),
  };
  const loading = around(HOUR_MS, 0.3);
  const outForDelivery: Step = {
    event: 'out_for_delivery',
    chance: 0.95,
    timing(fromMs: number, arrivalMs: number): Wait {
      const startMs = Math.min(Math.max(fromMs, zone.startOfDayMs(arrivalMs) + VANS_LOAD_MS), arrivalMs);
      return delayed(startMs - fromMs, within(arrivalMs - startMs, loading));
    },
  };
  const shipped = [confirmed(0.9, 2 * HOUR_MS), after('shipped', 1, couriers, 1.5 * DAY_MS)];
  return {
    downloaded: [],
    uploadedAgain: [after('barcode_rejected', 1, sellers, 3 * MINUTE_MS)],
    atOnce: [transferred],
    putOff: [confirmed(0.9, 3 * HOUR_MS), transferred],
    lastMinute: [confirmed(0.4, DAY_MS), transferred],
    replaced: [confirmed(0.4, 6 * HOUR_MS), after('transfer_failed', 1, sellers, 12 * HOUR_MS), transferred],
    parcel: [...shipped, outForDelivery],
    astray: [...shipped, after('exception', 0.9, couriers, 2 * DAY_MS), outForDelivery],
  };
}
