import { formatInstant } from '../../core/instants.js';
import type { Order } from '../../orders/order.js';
import { MAX_OUTLOOK_EVENTS } from '../limits.js';
import type { EtaDistribution } from '../schemas/eta.js';
import { badRequest, DEFAULT_ALPHA } from '../schemas/inputs.js';
import type { DistributionQuery } from '../schemas/requests.js';
import { type AnswerContext, deadlineMsOf, placementOf } from './context.js';
import { estimateOf, showEstimate } from './estimate.js';
import { Forecast } from './forecast.js';
import { replay, stateOf } from './order-state.js';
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
  const startMs = forecast.placedAtMs;
  const waits = new Set([
    ...sampleTimes(forecast, startMs, Math.max(untilMs, startMs), points),
    ...stepTimes(order, asOfMs),
    Math.max(asOfMs, startMs),
  ]);
  const outlook = [...waits]
    .sort((a, b) => a - b)
    .map((atMs) => ({
      asOf: formatInstant(atMs),
      elapsedSeconds: forecast.sincePlacement(atMs),
      ...showEstimate(estimateOf(order, forecast, alpha, atMs, context)),
    }));
  return { curve, outlook };
}

export function answerDistribution(stored: Order, query: DistributionQuery, context: AnswerContext): EtaDistribution {
  const { order, asOfMs } = replay(stored, query.at, context);
  const { alphas, version: modelVersion } = context.model.info;
  const state = stateOf(order, asOfMs);
  if (order.status !== 'open') {
    return { ...state, quantiles: alphas.map((alpha) => ({ alpha, upperBound: null })), warnings: [], modelVersion };
  }
  const placement = placementOf(order, context);
  const forecast = new Forecast(context.model, placement);
  const boundsMs = alphas.map((alpha) => forecast.boundMs(alpha, asOfMs));
  const { points, until, alpha = DEFAULT_ALPHA } = query;
  const untilMs = until ? Date.parse(until) : defaultEndMs(forecast, asOfMs, deadlineMsOf(order, context.deadline));
  if (untilMs <= asOfMs) throw badRequest('until', `expected a time after ${state.asOf}`);
  return {
    ...state,
    quantiles: alphas.map((level, index) => ({ alpha: level, upperBound: formatInstant(boundsMs[index]) })),
    ...(points === undefined ? {} : charts(order, forecast, context, { asOfMs, untilMs, points, alpha })),
    warnings: warningsFor(placement, estimateOf(order, forecast, Math.max(...alphas), asOfMs, context), context),
    modelVersion,
  };
}
