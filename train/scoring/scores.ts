import { formatSpan, parseSpanMs, SECOND_MS } from '../../core/spans.js';
import { groupBy, mean, quantileOf, sorted } from '../../core/statistics.js';
import { categoryOf } from '../../models/categories.js';
import type { Accuracy, Scores } from '../../models/scores.js';
import type { FeatureKinds } from '../../orders/order.js';
import { longestDeliverySeconds, type ObservedOrder } from '../data/observed.js';
import { baselineBounds, type Survival } from '../data/survival.js';
import type { Settings } from '../settings.js';
import { cappedLoss, coverageOf, coverageScores, HEADLINE_ALPHA, type Prediction } from './coverage.js';
import { openBookOf } from './open-book.js';

/** The predictions of one fit, and the no-features baseline from the same training orders. */
export interface Fold {
  /** At placement, and at moments of the wait. */
  predictions: Prediction[];
  lookups: Prediction[];
  baseline: Survival;
}

/** Scores are also given after the waits by which these shares of deliveries have happened. */
const WAIT_LEVELS = [0.25, 0.5, 0.75, 0.9];
const MIN_WAIT_ORDERS = 20;
/** With open orders about, times are capped where this share of deliveries have happened. */
const CAP_LEVEL = 0.995;
/** Added before taking logs, so that instant deliveries stay finite. */
const LOG_SHIFT_SECONDS = 60;

export function rSquared(actual: number[], predicted: number[]): number | null {
  if (actual.every((value) => value === actual[0])) return null;
  const centre = mean(actual);
  const residual = mean(actual.map((value, index) => (value - predicted[index]) ** 2));
  return 1 - residual / mean(actual.map((value) => (value - centre) ** 2));
}

interface Cap {
  seconds: number;
  /** Lower for an order placed too recently to have been watched for that long. */
  secondsFor(order: ObservedOrder): number;
}

function capOf(predictions: Prediction[], baseline: Survival): Cap {
  const observed = predictions.map(({ order }) => order);
  if (observed.every(({ open }) => !open)) {
    const seconds = Math.max(longestDeliverySeconds(observed), baseline.deliveredQuantile(1));
    return { seconds, secondsFor: () => seconds };
  }
  const watched = sorted(observed.map(({ watchedSeconds }) => watchedSeconds));
  const seconds = Math.min(baseline.deliveredQuantile(CAP_LEVEL), quantileOf(watched, 0.5));
  return { seconds, secondsFor: ({ watchedSeconds }) => Math.min(seconds, watchedSeconds) };
}

function accuracyOf(folds: Fold[], alphas: number[], elapsedSeconds: number, cap: Cap): Accuracy {
  const predictions = folds.flatMap((fold) => fold.predictions).map((one) => ({ ...one, elapsedSeconds }));
  const losses = predictions.map(({ order, distribution }) => {
    const bounds = alphas.map((alpha) => distribution.boundSeconds(alpha, elapsedSeconds));
    return cappedLoss(order, alphas, bounds, cap.secondsFor(order));
  });
  const baselineLosses = folds.flatMap((fold) => {
    const bounds = baselineBounds(fold.baseline, alphas, elapsedSeconds);
    return fold.predictions.map(({ order }) => cappedLoss(order, alphas, bounds, cap.secondsFor(order)));
  });
  const mature = predictions.filter(({ order }) => cap.secondsFor(order) === cap.seconds);
  const actual = mature.map(({ order }) => Math.min(order.latestSeconds, cap.seconds));
  const medians = mature.map(({ distribution }) =>
    Math.min(distribution.boundSeconds(0.5, elapsedSeconds), cap.seconds),
  );
  const toLog = (seconds: number): number => Math.log(seconds + LOG_SHIFT_SECONDS);
  return {
    orders: predictions.length,
    ...coverageScores(predictions, alphas),
    r2: rSquared(actual, medians),
    r2Log: rSquared(actual.map(toLog), medians.map(toLog)),
    pinballSeconds: mean(losses),
    baselinePinballSeconds: mean(baselineLosses),
  };
}

/** A few round waits that suit the data, whether deliveries take minutes or weeks. */
function waitsOf(baseline: Survival): number[] {
  const roundedMs = (seconds: number): number => parseSpanMs(formatSpan(seconds * SECOND_MS)) ?? 0;
  const waits = WAIT_LEVELS.map((level) => Math.round(roundedMs(baseline.deliveredQuantile(level)) / SECOND_MS));
  return [...new Set(waits)].filter((seconds) => seconds > 0);
}

/** On fewer orders, a segment's coverage is mostly noise. */
const MIN_ORDERS = 50;
const MAX_SEGMENTS = 30;

/** Coverage of the 0.8 bound for each frequent value of each category, furthest from 0.8 first. */
function segmentsOf(predictions: Prediction[], features: FeatureKinds): Scores['bySegment'] {
  const segments = Object.keys(features)
    .filter((feature) => features[feature] === 'category')
    .flatMap((feature) =>
      [...groupBy(predictions, ({ order }) => categoryOf(order, feature))]
        .filter(([, some]) => some.length >= MIN_ORDERS)
        .map(([value, some]) => {
          const [{ coverage, standardError }] = coverageOf(some, [HEADLINE_ALPHA]).byAlpha;
          return { feature, value, orders: some.length, coverageAt80: coverage, standardError };
        }),
    );
  const gapOf = ({ coverageAt80 }: { coverageAt80: number }): number => Math.abs(coverageAt80 - HEADLINE_ALPHA);
  return segments.sort((a, b) => gapOf(b) - gapOf(a)).slice(0, MAX_SEGMENTS);
}

export function scoresOf(
  split: Scores['split'],
  folds: Fold[],
  { alphas, features, deadline }: Pick<Settings, 'alphas' | 'features' | 'deadline'>,
): Scores {
  const predictions = folds.flatMap((fold) => fold.predictions);
  const { baseline } = folds[folds.length - 1];
  const cap = capOf(predictions, baseline);
  const byWait = waitsOf(baseline).flatMap((elapsedSeconds) => {
    const isAwaited = ({ order }: Prediction): boolean => order.seconds > elapsedSeconds;
    const awaited = folds.map((fold) => ({ ...fold, predictions: fold.predictions.filter(isAwaited) }));
    if (predictions.filter(isAwaited).length < MIN_WAIT_ORDERS) return [];
    return { elapsedSeconds, ...accuracyOf(awaited, alphas, elapsedSeconds, cap) };
  });
  return {
    split,
    ...accuracyOf(folds, alphas, 0, cap),
    capSeconds: cap.seconds,
    calibration: coverageOf(predictions, alphas).byAlpha,
    byWait,
    bySegment: segmentsOf(predictions, features),
    openBook: openBookOf(folds, alphas, deadline),
  };
}
