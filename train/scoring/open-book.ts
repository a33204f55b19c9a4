import { SECOND_MS } from '../../core/spans.js';
import { groupBy, mean, sum } from '../../core/statistics.js';
import type { Scores } from '../../models/scores.js';
import { foldStatus } from '../../orders/statuses.js';
import { type Moment, momentsOf } from '../data/moments.js';
import { deliverySecondsAt, type ObservedOrder } from '../data/observed.js';
import type { Survival } from '../data/survival.js';
import { pinball } from '../network/loss.js';
import { baselineBounds } from './baseline.js';
import { coverageOf, HEADLINE_ALPHA, type Prediction } from './coverage.js';

type OpenBook = NonNullable<Scores['openBook']>;

/** Orders are asked about until the wait by which this share of deliveries are made, and times left are capped at it. */
const CAP_LEVEL = 0.995;
const ASKS_AN_ORDER = 3;
const MAX_ASKS = 8000;
/** On fewer asks, a stage's coverage is mostly noise. */
const MIN_STAGE_ASKS = 50;
const RISKIEST_SHARE = 0.05;
const MIN_DEADLINE_ASKS = 40;
/** The stated chances at which the bands of the deadline's table end. */
const BAND_EDGES = [0.1, 0.3, 0.5, 0.7, 0.9, 0.97];

function capOf(past: ObservedOrder[]): number {
  return Math.max(deliverySecondsAt(past, CAP_LEVEL), 1);
}

/** Questions as customers ask them: evenly over the time that the orders spent open, within a window if one is given. */
export function asksOf(
  observed: ObservedOrder[],
  past: ObservedOrder[],
  window?: { fromMs: number; untilMs: number },
): Moment[] {
  const longestSeconds = capOf(past);
  const spread = { halvingSeconds: 1e3 * longestSeconds, longestSeconds, ...window };
  if (window) return momentsOf(observed, MAX_ASKS / 4, spread);
  return momentsOf(
    observed,
    (Math.min(ASKS_AN_ORDER * observed.length, MAX_ASKS) * past.length) / observed.length,
    spread,
    past,
  );
}

/** Outcome and bounds are capped alike, at a time by which the outcome is known. */
function lossOf({ order, elapsedSeconds }: Prediction, alphas: number[], bounds: number[], capSeconds: number): number {
  const limit = Math.min(elapsedSeconds + capSeconds, order.watchedSeconds);
  return mean(
    alphas.map((alpha, k) => pinball(alpha, Math.min(order.latestSeconds, limit), Math.min(bounds[k], limit))),
  );
}

function stageOf({ order, elapsedSeconds }: Prediction): string {
  const last = order.events?.findLast(({ atMs }) => atMs <= order.placedAtMs + elapsedSeconds * SECOND_MS);
  return last ? foldStatus(last.event) : 'placed';
}

function deadlineScores(asks: Prediction[], deadline: string): OpenBook['deadline'] {
  const bets = asks
    .flatMap(({ order, elapsedSeconds, distribution }) => {
      const dueSeconds = (Number(order.features[deadline]) - order.placedAtMs) / SECOND_MS;
      if (!(dueSeconds > elapsedSeconds && dueSeconds <= order.watchedSeconds)) return [];
      const real = !order.open && order.seconds <= dueSeconds ? 1 : 0;
      return { stated: distribution.probabilityBy(dueSeconds, elapsedSeconds), real };
    })
    .sort((a, b) => a.stated - b.stated);
  if (bets.length < MIN_DEADLINE_ASKS) return undefined;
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
  trials: { asks: Prediction[]; baseline: Survival }[],
  alphas: number[],
  deadline: string | undefined,
): OpenBook | undefined {
  const asks = trials.flatMap((trial) => trial.asks);
  if (asks.length === 0) return undefined;
  const capSeconds = trials[trials.length - 1].baseline.deliveredQuantile(CAP_LEVEL);
  const losses = new Map(
    asks.map((ask) => {
      const bounds = alphas.map((alpha) => ask.distribution.boundSeconds(alpha, ask.elapsedSeconds));
      return [ask, lossOf(ask, alphas, bounds, capSeconds)];
    }),
  );
  const accuracyOf = (some: Prediction[]): Omit<OpenBook['byStage'][number], 'stage'> => {
    const { deviation, noise } = coverageOf(some, alphas);
    return {
      asks: some.length,
      coverageDeviation: deviation,
      coverageNoise: noise,
      coverageAt80: coverageOf(some, [HEADLINE_ALPHA]).byAlpha[0].coverage,
      pinballSeconds: mean(some.map((ask) => losses.get(ask) as number)),
    };
  };
  const all = accuracyOf(asks);
  const byStage = [...groupBy(asks, stageOf)]
    .filter(([, some]) => some.length >= MIN_STAGE_ASKS)
    .map(([stage, some]) => ({ stage, ...accuracyOf(some) }))
    .sort((a, b) => b.asks - a.asks);
  const stages = byStage.length > 0 ? byStage : [all];
  const baselineLosses = trials.flatMap(({ asks: some, baseline }) =>
    some.map((ask) => lossOf(ask, alphas, baselineBounds(baseline, alphas, ask.elapsedSeconds), capSeconds)),
  );
  return {
    ...all,
    baselinePinballSeconds: mean(baselineLosses),
    stageDeviation: sum(stages.map((one) => one.asks * one.coverageDeviation)) / sum(stages.map((one) => one.asks)),
    byStage,
    deadline: deadline === undefined ? undefined : deadlineScores(asks, deadline),
  };
}
