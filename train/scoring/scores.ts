import { formatSpan, parseSpanMs, SECOND_MS } from '../../core/spans.js';
import type { Accuracy, Scores } from '../../models/scores.js';
import { longestDeliverySeconds, type Sample } from '../data/samples.js';
import type { Survival } from '../data/survival.js';
import { pinball } from '../network/loss.js';
import type { Settings } from '../settings.js';
import { mean, quantileOf, sorted } from '../statistics.js';
import { baselineBounds } from './baseline.js';
import { type Case, coverageOf, HEADLINE_ALPHA } from './coverage.js';
import { openBookOf } from './open-book.js';
import { segmentsOf } from './segments.js';

/** The cases that one fit predicted, and the no-features baseline from the same training orders. */
export interface Trial {
  /** At placement, and at moments of the wait. */
  cases: Case[];
  asks: Case[];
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
  secondsFor(sample: Sample): number;
}

/** Capping outcome and bound alike, at a time by which the outcome is known, scores open orders without bias. */
function capOf(samples: Sample[], baseline: Survival): Cap {
  if (samples.every(({ open }) => !open)) {
    const seconds = Math.max(longestDeliverySeconds(samples), baseline.deliveredQuantile(1));
    return { seconds, secondsFor: () => seconds };
  }
  const watched = sorted(samples.map(({ watchedSeconds }) => watchedSeconds));
  const seconds = Math.min(baseline.deliveredQuantile(CAP_LEVEL), quantileOf(watched, 0.5));
  return { seconds, secondsFor: ({ watchedSeconds }) => Math.min(seconds, watchedSeconds) };
}

function cappedLoss(sample: Sample, alphas: number[], bounds: number[], cap: Cap): number {
  const limit = cap.secondsFor(sample);
  return mean(
    alphas.map((alpha, k) => pinball(alpha, Math.min(sample.latestSeconds, limit), Math.min(bounds[k], limit))),
  );
}

function accuracyOf(trials: Trial[], alphas: number[], elapsedSeconds: number, cap: Cap): Accuracy {
  const cases = trials.flatMap((trial) => trial.cases).map((one) => ({ ...one, elapsedSeconds }));
  const losses = cases.map(({ sample, distribution }) => {
    const bounds = alphas.map((alpha) => distribution.boundSeconds(alpha, elapsedSeconds));
    return cappedLoss(sample, alphas, bounds, cap);
  });
  const baselineLosses = trials.flatMap((trial) => {
    const bounds = baselineBounds(trial.baseline, alphas, elapsedSeconds);
    return trial.cases.map(({ sample }) => cappedLoss(sample, alphas, bounds, cap));
  });
  const mature = cases.filter(({ sample }) => cap.secondsFor(sample) === cap.seconds);
  const actual = mature.map(({ sample }) => Math.min(sample.latestSeconds, cap.seconds));
  const medians = mature.map(({ distribution }) =>
    Math.min(distribution.boundSeconds(0.5, elapsedSeconds), cap.seconds),
  );
  const toLog = (seconds: number): number => Math.log(seconds + LOG_SHIFT_SECONDS);
  const { deviation, noise } = coverageOf(cases, alphas);
  return {
    orders: cases.length,
    coverageDeviation: deviation,
    coverageNoise: noise,
    coverageAt80: coverageOf(cases, [HEADLINE_ALPHA]).byAlpha[0].coverage,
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

export function scoresOf(
  split: Scores['split'],
  trials: Trial[],
  { alphas, features, deadline }: Pick<Settings, 'alphas' | 'features' | 'deadline'>,
): Scores {
  const cases = trials.flatMap((trial) => trial.cases);
  const { baseline } = trials[trials.length - 1];
  const cap = capOf(
    cases.map(({ sample }) => sample),
    baseline,
  );
  const byWait = waitsOf(baseline).flatMap((elapsedSeconds) => {
    const isAwaited = ({ sample }: Case): boolean => sample.seconds > elapsedSeconds;
    const awaited = trials.map((trial) => ({ ...trial, cases: trial.cases.filter(isAwaited) }));
    if (cases.filter(isAwaited).length < MIN_WAIT_ORDERS) return [];
    return { elapsedSeconds, ...accuracyOf(awaited, alphas, elapsedSeconds, cap) };
  });
  return {
    split,
    ...accuracyOf(trials, alphas, 0, cap),
    capSeconds: cap.seconds,
    calibration: coverageOf(cases, alphas).byAlpha,
    byWait,
    bySegment: segmentsOf(cases, features),
    openBook: openBookOf(trials, alphas, deadline),
  };
}
