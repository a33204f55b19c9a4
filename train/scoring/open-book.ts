import { SECOND_MS } from '../../core/spans.js';
import { groupBy, mean, sum } from '../../core/statistics.js';
import type { Scores } from '../../models/scores.js';
import { afterWait } from '../../orders/features.js';
import { foldStatus } from '../../orders/statuses.js';
import { type Moment, momentsOf } from '../data/moments.js';
import { deliverySecondsAt, type ObservedOrder } from '../data/observed.js';
import { baselineBounds, type Survival } from '../data/survival.js';
import { cappedLoss, coverageScores, type Prediction } from './coverage.js';

type OpenBook = NonNullable<Scores['openBook']>;

/** Orders are asked about until the wait by which this share of deliveries are made, and times left are capped at it. */
const CAP_LEVEL = 0.995;
const LOOKUPS_AN_ORDER = 3;
const MAX_LOOKUPS = 8000;
/** On fewer lookups, a stage's coverage is mostly noise. */
const MIN_STAGE_LOOKUPS = 50;
const RISKIEST_SHARE = 0.05;
const MIN_DEADLINE_LOOKUPS = 40;
/** The stated chances at which the bands of the deadline's table end. */
const BAND_EDGES = [0.1, 0.3, 0.5, 0.7, 0.9, 0.97];

/** Questions as customers ask them: evenly over the time that the orders spent open, within a window if one is given. */
export function lookupsOf(
  observed: ObservedOrder[],
  past: ObservedOrder[],
  window?: { fromMs: number; untilMs: number },
): Moment[] {
  const longestSeconds = Math.max(deliverySecondsAt(past, CAP_LEVEL), 1);
  const spread = { halvingSeconds: 1e3 * longestSeconds, longestSeconds, ...window };
  if (window) return momentsOf(observed, MAX_LOOKUPS / 4, spread);
  const count = Math.min(LOOKUPS_AN_ORDER * observed.length, MAX_LOOKUPS);
  return momentsOf(observed, (count * past.length) / observed.length, spread, past);
}

function stageOf({ order, elapsedSeconds }: Prediction): string {
  const last = order.events?.findLast(
    ({ atMs, isMarker }) => !isMarker && atMs <= order.placedAtMs + elapsedSeconds * SECOND_MS,
  );
  return last ? foldStatus(last.event) : 'placed';
}

function deadlineScores(lookups: Prediction[], deadline: string): OpenBook['deadline'] {
  const bets = lookups
    .flatMap(({ order, elapsedSeconds, distribution }) => {
      const dueSeconds = (Number(afterWait(order, elapsedSeconds).features[deadline]) - order.placedAtMs) / SECOND_MS;
      if (!(dueSeconds > elapsedSeconds && dueSeconds <= order.watchedSeconds)) return [];
      const real = !order.open && order.seconds <= dueSeconds ? 1 : 0;
      return { stated: distribution.probabilityBy(dueSeconds, elapsedSeconds), real };
    })
    .sort((a, b) => a.stated - b.stated);
  if (bets.length < MIN_DEADLINE_LOOKUPS) return undefined;
  const summary = (some: typeof bets): { asks: number; stated: number; real: number } => ({
    asks: some.length,
    stated: mean(some.map(({ stated }) => stated)),
    real: mean(some.map(({ real }) => real)),
  });
  const riskiest = summary(bets.slice(0, Math.ceil(RISKIEST_SHARE * bets.length)));
  return {
    asks: bets.length,
    brier: mean(bets.map(({ stated, real }) => (stated - real) ** 2)),
    riskiestStated: riskiest.stated,
    riskiestReal: riskiest.real,
    bands: [...groupBy(bets, ({ stated }) => BAND_EDGES.findIndex((edge) => stated < edge)).values()].map(summary),
  };
}

/** Undefined if no order was ever open, as when all are delivered at once. */
export function openBookOf(
  folds: { lookups: Prediction[]; baseline: Survival }[],
  alphas: number[],
  deadline: string | undefined,
): OpenBook | undefined {
  const lookups = folds.flatMap((fold) => fold.lookups);
  if (lookups.length === 0) return undefined;
  const capSeconds = folds[folds.length - 1].baseline.deliveredQuantile(CAP_LEVEL);
  const lossOf = ({ order, elapsedSeconds }: Prediction, bounds: number[]): number =>
    cappedLoss(order, alphas, bounds, Math.min(elapsedSeconds + capSeconds, order.watchedSeconds));
  const scored = lookups.map((lookup) => {
    const bounds = alphas.map((alpha) => lookup.distribution.boundSeconds(alpha, lookup.elapsedSeconds));
    return { ...lookup, loss: lossOf(lookup, bounds) };
  });
  const accuracyOf = (some: typeof scored): Omit<OpenBook['byStage'][number], 'stage'> => ({
    asks: some.length,
    ...coverageScores(some, alphas),
    pinballSeconds: mean(some.map(({ loss }) => loss)),
  });
  const all = accuracyOf(scored);
  const byStage = [...groupBy(scored, stageOf)]
    .filter(([, some]) => some.length >= MIN_STAGE_LOOKUPS)
    .map(([stage, some]) => ({ stage, ...accuracyOf(some) }))
    .sort((a, b) => b.asks - a.asks);
  const stages = byStage.length > 0 ? byStage : [all];
  const baselineLosses = folds.flatMap(({ lookups: some, baseline }) =>
    some.map((lookup) => lossOf(lookup, baselineBounds(baseline, alphas, lookup.elapsedSeconds))),
  );
  return {
    ...all,
    baselinePinballSeconds: mean(baselineLosses),
    stageDeviation: sum(stages.map((one) => one.asks * one.coverageDeviation)) / sum(stages.map((one) => one.asks)),
    byStage,
    deadline: deadline === undefined ? undefined : deadlineScores(lookups, deadline),
  };
}
