import { formatInstant } from '../../core/instants.js';
import type { Order } from '../../orders/order.js';
import type { State } from '../../orders/states.js';
import type { Eta } from '../schemas/replies.js';
import { type AnswerContext, deadlineMsOf, isStoreStale } from './context.js';
import type { Forecast } from './forecast.js';
import { type News, stateNews } from './news.js';
import type { Snapshot } from './snapshot.js';

/** A deadline is at risk when the usual promise, the 0.8 bound, cannot be made for it. */
export const AT_RISK_BELOW = 0.8;
/** A window opens when this share of such orders have come. */
const WINDOW_OPENS = 0.1;

export interface Deadline {
  atMs: number;
  /** The chance of arrival by then. */
  probability: number;
  state: 'safe' | 'at_risk' | 'missed';
}

/** What is known of an open order at one time: all that the sentences and the warnings are made from. */
export interface Estimate {
  state: State;
  news: News[];
  alpha: number;
  earliestMs: number;
  medianMs: number;
  boundMs: number;
  isOverdue: boolean;
  isBeyondHorizon: boolean;
  deadline: Deadline | undefined;
  /** The order may have moved on, or come, without the store being told. */
  isOutOfDate: boolean;
}

function deadlineOf(atMs: number, forecast: Forecast, asOfMs: number): Deadline {
  if (atMs <= asOfMs) return { atMs, probability: 0, state: 'missed' };
  const probability = forecast.probabilityBy(atMs, asOfMs);
  return { atMs, probability, state: probability < AT_RISK_BELOW ? 'at_risk' : 'safe' };
}

/** An order may show that the store is being fed again before the server has looked. */
function hasNews({ placedAtMs, events }: Order, { nowMs, staleAfterMs }: AnswerContext): boolean {
  return nowMs - Math.max(placedAtMs, events?.at(-1)?.atMs ?? placedAtMs) <= staleAfterMs;
}

export function estimateOf(snapshot: Snapshot, forecast: Forecast, alpha: number, context: AnswerContext): Estimate {
  const { order, asOfMs, progress } = snapshot;
  const isUnreleased = forecast.placedAtMs > Math.max(asOfMs, order.placedAtMs);
  const boundMs = forecast.boundMs(alpha, asOfMs);
  const deadlineMs = deadlineMsOf(order, context.deadline);
  return {
    state: progress.state,
    news: isUnreleased ? [{ what: 'unreleased', to: 'whole' }] : stateNews(snapshot),
    alpha,
    earliestMs: forecast.boundMs(Math.min(WINDOW_OPENS, alpha / 2), asOfMs),
    medianMs: forecast.boundMs(0.5, asOfMs),
    boundMs,
    isOverdue: forecast.isOverdue(asOfMs),
    isBeyondHorizon: forecast.isBeyondHorizon(boundMs),
    deadline: deadlineMs === undefined ? undefined : deadlineOf(deadlineMs, forecast, asOfMs),
    isOutOfDate: isStoreStale(context, asOfMs) && !hasNews(order, context),
  };
}

type Shown = Pick<Eta, 'window' | 'by'> & { upperBound: string; median: string };

export function showEstimate({ earliestMs, medianMs, boundMs, isBeyondHorizon, deadline }: Estimate): Shown {
  const upperBound = formatInstant(boundMs);
  return {
    upperBound,
    median: formatInstant(medianMs),
    window: isBeyondHorizon ? null : { from: formatInstant(earliestMs), to: upperBound },
    by: deadline ? { time: formatInstant(deadline.atMs), probability: deadline.probability } : null,
  };
}
