import { clamp, groupBy, quantileOf, sorted } from '../../core/statistics.js';
import type { CalendarParameters, Curve, TimeScaleParameters } from '../../models/parameters.js';
import { Survival } from '../data/survival.js';
import type { TimedMoment } from './bins.js';
import { fitStretch } from './stretch.js';

const KNOTS = 40;
const MIN_STAGE_DELIVERIES = 30;
/** A wait that this share of orders have exactly is a tie. Rounding to minutes stays below it. */
const TIE_SHARE = 0.05;
/** Waits much shorter than this share of the median count as alike. */
const SHIFT_SHARE = 0.01;
/** The blend, which gives positions a spread of about 1. The long-wait term sets in at the level `LONG_LEVEL`. */
const LOG_WEIGHT = 0.7;
const LONG_LEVEL = 0.9;
const EARLY_WEIGHT = 0.15;
const EARLY_LEVELS = [0.001, 0.1] as const;
const MIN_LOG_SPREAD = 0.1;
/** Room below a wait of zero, where quantiles can rest when some orders come at once. */
const ROOM_BELOW = 0.5;

interface Knot {
  logWait: number;
  level: number;
}

function earlyRoom(level: number): number {
  return EARLY_WEIGHT * Math.log(clamp(level, ...EARLY_LEVELS));
}

/** Points along the distribution of all waits, with one at the bottom and one at the top of each tie. */
function knotsOf({ values, levels }: Survival): Knot[] {
  const knots = [{ logWait: 0, level: 0 }];
  for (const [index, logWait] of values.entries()) {
    const before = levels[index - 1] ?? 0;
    const isTie = levels[index] - before >= TIE_SHARE;
    if (isTie && logWait > 0) knots.push({ logWait, level: before });
    const lastLevel = knots[knots.length - 1].level;
    const isDue = levels[index] >= Math.min(lastLevel + 1 / KNOTS, 2 * lastLevel) || index === values.length - 1;
    if (isTie || isDue || logWait === 0) knots.push({ logWait, level: levels[index] });
  }
  return knots;
}

/**
 * Positions are a blend of log time and of the share of all orders delivered by then. The share closes up the empty
 * gap between "minutes" and "days", which quantiles would otherwise have to leap, and opens up ties. A third term
 * gives long waits more room: in log time a day's error in a month is next to nothing, and to a customer it is a day.
 * A fourth does that for the earliest deliveries, so that no quantile slips to a day on which none ever came.
 */
function fitCurve(moments: TimedMoment[]): Curve {
  const waits = moments.map(({ order, stopwatch }) => ({
    open: order.open,
    shown: Math.max(0, stopwatch.shownAt(order.seconds)),
  }));
  const delivered = sorted(waits.filter(({ open }) => !open).map(({ shown }) => shown));
  const shiftSeconds = Math.max(1, SHIFT_SHARE * (quantileOf(delivered, 0.5) ?? 0));
  const survival = Survival.of(waits, ({ shown }) => Math.log1p(shown / shiftSeconds));
  const spread = Math.max((survival.deliveredQuantile(0.9) - survival.deliveredQuantile(0.1)) / 2.56, MIN_LOG_SPREAD);
  const longLogWait = survival.deliveredQuantile(LONG_LEVEL);
  const knots = knotsOf(survival);
  const last = knots[knots.length - 1];
  knots.push({ logWait: last.logWait + 1, level: last.level });
  const raw = knots.map(
    ({ logWait, level }) =>
      (LOG_WEIGHT * logWait) / spread + level + earlyRoom(level) + Math.log1p(Math.exp(logWait - longLogWait)),
  );
  const centre = raw[knots.findIndex(({ level }) => level >= survival.deliveredShare / 2)];
  const positions = raw.map((position) => position - centre);
  return {
    shiftSeconds,
    logWaits: [-1, ...knots.map(({ logWait }) => logWait)],
    positions: [positions[0] - ROOM_BELOW, ...positions],
    allowsNoWait: delivered[0] === 0,
  };
}

/** Each stage has a curve of its own, so that the network has only to learn how an order differs from its stage. */
export function fitTimeScale(
  moments: TimedMoment[],
  count: number,
  calendar: CalendarParameters,
  deadline: string | undefined,
): TimeScaleParameters {
  const byCurve = groupBy(moments, ({ curve }) => curve);
  let shared: Curve | undefined;
  const curves = Array.from({ length: count }, (_, index) => {
    const own = byCurve.get(index) ?? [];
    const deliveries = new Set(own.flatMap(({ order }) => (order.open ? [] : order))).size;
    if (deliveries >= MIN_STAGE_DELIVERIES) return fitCurve(own);
    shared ??= fitCurve(moments);
    return shared;
  });
  return { calendar, curves, stretch: deadline === undefined ? null : fitStretch(deadline, curves, moments) };
}
