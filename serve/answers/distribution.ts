import { formatInstant } from '../../core/instants.js';
import { SECOND_MS } from '../../core/spans.js';
import type { Order } from '../../orders/order.js';
import { MAX_OUTLOOK_EVENTS } from '../limits.js';
import { badRequest, DEFAULT_ALPHA } from '../schemas/inputs.js';
import type { EtaDistribution } from '../schemas/replies.js';
import type { DistributionQuery } from '../schemas/requests.js';
import { type AnswerContext, deadlineMsOf } from './context.js';
import { estimateOf, showEstimate } from './estimate.js';
import { type Forecast, forecastOf } from './forecast.js';
import { snapshotOf, summaryOf } from './snapshot.js';
import { warningsFor } from './warnings.js';

/** By default a curve runs to this bound: far enough to flatten, without the long tail squeezing the rest. */
const CURVE_END_ALPHA = 0.97;

/**
 * About `points` times from `fromMs` to `untilMs`. Half are evenly spaced in time and half in chance of arrival, so
 * that a rise within minutes and one over days both show.
 */
function sampleTimes(forecast: Forecast, fromMs: number, untilMs: number, points: number): number[] {
  const steps = Math.ceil(points / 2);
  const reached = forecast.probabilityBy(untilMs, fromMs);
  const times = new Set([fromMs, untilMs]);
  for (let step = 1; step < steps; step++) {
    times.add(Math.round(fromMs + ((untilMs - fromMs) * step) / steps));
    if (reached > 0) times.add(Math.min(untilMs, forecast.boundMs((reached * step) / steps, fromMs)));
  }
  return [...times].sort((a, b) => a - b);
}

function defaultEndMs(forecast: Forecast, asOfMs: number, deadlineMs: number | undefined): number {
  const mostMs = forecast.boundMs(CURVE_END_ALPHA, asOfMs);
  const knownMs = forecast.horizonMs > asOfMs ? Math.min(mostMs, Math.ceil(forecast.horizonMs)) : mostMs;
  return Math.max(knownMs, deadlineMs ?? knownMs);
}

/** The moment of each of the latest events, and the one before it, between which the estimate takes its step. */
function stepTimes({ events = [], placedAtMs }: Order, asOfMs: number): number[] {
  const steps = events.filter(({ atMs }) => atMs > placedAtMs && atMs <= asOfMs).slice(-MAX_OUTLOOK_EVENTS);
  return steps.flatMap(({ atMs }) => [atMs - 1, atMs]);
}

function charts(
  order: Order,
  forecast: Forecast,
  context: AnswerContext,
  { asOfMs, untilMs, points, alpha }: { asOfMs: number; untilMs: number; points: number; alpha: number },
): Pick<EtaDistribution, 'curve' | 'outlook'> {
  const curve = sampleTimes(forecast, asOfMs, untilMs, points).map((atMs) => ({
    time: formatInstant(atMs),
    probability: forecast.probabilityBy(atMs, asOfMs),
  }));
  const startMs = order.placedAtMs;
  const waitedFromMs = Math.min(forecast.placedAtMs, Math.max(asOfMs, startMs));
  const waits = new Set([
    startMs,
    ...sampleTimes(forecast, waitedFromMs, Math.max(untilMs, startMs), points),
    ...stepTimes(order, asOfMs),
    Math.max(asOfMs, startMs),
  ]);
  const outlook = [...waits]
    .sort((a, b) => a - b)
    .map((atMs) => snapshotOf(order, context, atMs))
    .filter((then) => then.order.status === 'open')
    .map((then) => ({
      asOf: formatInstant(then.asOfMs),
      elapsedSeconds: Math.max(0, then.asOfMs - startMs) / SECOND_MS,
      ...showEstimate(estimateOf(then, then.asOfMs < asOfMs ? forecastOf(then, context) : forecast, alpha, context)),
    }));
  return { curve, outlook };
}

export function answerDistribution(stored: Order, query: DistributionQuery, context: AnswerContext): EtaDistribution {
  const snapshot = snapshotOf(stored, context, query.at === undefined ? undefined : Date.parse(query.at));
  const { order, asOfMs } = snapshot;
  const { alphas, version: modelVersion } = context.model.info;
  const state = summaryOf(snapshot);
  if (order.status !== 'open') {
    return { ...state, quantiles: alphas.map((alpha) => ({ alpha, upperBound: null })), warnings: [], modelVersion };
  }
  const forecast = forecastOf(snapshot, context);
  const boundsMs = alphas.map((alpha) => forecast.boundMs(alpha, asOfMs));
  const { points, until, alpha = DEFAULT_ALPHA } = query;
  const untilMs = until ? Date.parse(until) : defaultEndMs(forecast, asOfMs, deadlineMsOf(order, context.deadline));
  if (untilMs <= asOfMs) throw badRequest('until', `expected a time after ${state.asOf}`);
  return {
    ...state,
    quantiles: alphas.map((level, index) => ({ alpha: level, upperBound: formatInstant(boundsMs[index]) })),
    ...(points === undefined ? {} : charts(order, forecast, context, { asOfMs, untilMs, points, alpha })),
    warnings: warningsFor(forecast.order, estimateOf(snapshot, forecast, Math.max(...alphas), context), context),
    modelVersion,
  };
}
