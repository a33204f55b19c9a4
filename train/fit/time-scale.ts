import { SECOND_MS } from '../../core/spans.js';
import { clamp, groupBy, mean, medianOf, quantileOf, sorted, thinned } from '../../core/statistics.js';
import { Axis } from '../../models/axis.js';
import type { CalendarParameters, Curve, Stretch, TimeScaleParameters } from '../../models/parameters.js';
import { Survival } from '../data/survival.js';
import type { TimedMoment } from './bins.js';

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
/** No share of the orders takes more than this many times the usual room. */
const MAX_GAP = 1.5;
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
 * Each knot's log wait, with the gaps taken out in which few orders come, as between those sent by a program in minutes
 * and those sent by hand in days. A wide gap would leave each of the two little room, and a small error in a position
 * would then be a large one in time. The outer tenths keep their length.
 */
function withoutGaps(knots: Knot[], deliveredShare: number): number[] {
  const steps = knots.map(({ logWait, level }, at) => {
    const before = knots[at - 1] ?? knots[0];
    const isInner = before.level >= 0.1 * deliveredShare && level <= 0.9 * deliveredShare;
    return { width: isInner ? logWait - before.logWait : 0, share: Math.max(level - before.level, 1 / KNOTS) };
  });
  const usual = medianOf(steps.flatMap(({ width, share }) => (width > 0 ? width / share : [])));
  let closed = 0;
  return steps.map(({ width, share }, at) => {
    if (width > MAX_GAP * usual * share) closed += width - MAX_GAP * usual * share;
    return knots[at].logWait - closed;
  });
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
  const longLogWait = survival.deliveredQuantile(LONG_LEVEL);
  const knots = knotsOf(survival);
  const last = knots[knots.length - 1];
  knots.push({ logWait: last.logWait + 1, level: last.level });
  const narrowed = withoutGaps(knots, survival.deliveredShare);
  const gaps = last.logWait - narrowed[narrowed.length - 2];
  const spread = Math.max((longLogWait - survival.deliveredQuantile(0.1) - gaps) / 2.56, MIN_LOG_SPREAD);
  const raw = knots.map(
    ({ logWait, level }, at) =>
      (LOG_WEIGHT * narrowed[at]) / spread + level + earlyRoom(level) + Math.log1p(Math.exp(logWait - longLogWait)),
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

const STRETCH_WEIGHT = 0.75;
/** As a share of the usual time until the deadline: some hours in a fortnight. */
const STRETCH_WIDTH_SHARE = 0.01;
const MAX_STRETCH_MOMENTS = 3000;
const PULLS = [0, 0.25, 0.5, 0.75, 1];

/** A stretch around a time feature, with the pull under which deliveries lie closest together; null if it has no values. */
function fitStretch(feature: string, curves: Curve[], moments: TimedMoment[]): Stretch | null {
  const dated = thinned(moments, MAX_STRETCH_MOMENTS).flatMap((moment) => {
    const { features, placedAtMs, open } = moment.order;
    const atMs = features[feature];
    return typeof atMs === 'number' && !open ? { ...moment, deadlineSeconds: (atMs - placedAtMs) / SECOND_MS } : [];
  });
  const usualSeconds = medianOf(
    dated.map(({ stopwatch, deadlineSeconds }) => Math.abs(stopwatch.shownAt(deadlineSeconds))),
  );
  if (!(usualSeconds > 0)) return null;
  const widthSeconds = STRETCH_WIDTH_SHARE * usualSeconds;
  const stretch = { feature, widthSeconds, weight: STRETCH_WEIGHT, pull: 0, usualPosition: 0 };
  const points = dated.map(({ order, stopwatch, curve, deadlineSeconds }) => {
    const axis = new Axis(curves[curve], stretch, stopwatch, order);
    return { delivery: axis.position(order.seconds), deadline: axis.position(deadlineSeconds) };
  });
  const spreads = PULLS.map((pull) => {
    const positions = points.map(({ delivery, deadline }) => delivery - pull * deadline);
    const centre = medianOf(positions);
    return mean(positions.map((position) => Math.abs(position - centre)));
  });
  const usualPosition = medianOf(points.map(({ deadline }) => deadline));
  return { ...stretch, pull: PULLS[spreads.indexOf(Math.min(...spreads))], usualPosition };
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
