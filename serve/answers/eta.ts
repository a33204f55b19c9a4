import { formatInstant } from '../../core/instants.js';
import { Zone } from '../../core/zone.js';
import type { FeatureKinds, Order } from '../../orders/order.js';
import type { Eta } from '../schemas/eta.js';
import { readFeatures } from '../schemas/features.js';
import { DEFAULT_ALPHA, parseInput, toEpochMs } from '../schemas/inputs.js';
import { type Question, unplacedOrder } from '../schemas/requests.js';
import { type Basis, deadlineMsOf, placementOf } from './basis.js';
import { Forecast } from './forecast.js';
import { closedMessage, openMessage, type Reader } from './messages.js';
import { replay, type Standing, standingOf, warningsFor } from './standing.js';

type Estimate = Omit<Eta, keyof Standing>;

function closedEstimate(order: Order, alpha: number, basis: Basis, reader: Reader): Estimate {
  const message = closedMessage(order, reader);
  const modelVersion = basis.model.info.version;
  return { alpha, upperBound: null, median: null, by: null, message, warnings: [], modelVersion };
}

function openEstimate(order: Order, alpha: number, byMs: number | undefined, basis: Basis, reader: Reader): Estimate {
  const { asOfMs } = reader;
  const placement = placementOf(order, basis);
  const forecast = new Forecast(basis.model, placement);
  const boundMs = forecast.boundMs(alpha, asOfMs);
  const promised = {
    alpha,
    boundMs,
    isOverdue: forecast.isOverdue(asOfMs),
    isBeyondHorizon: forecast.isBeyondHorizon(boundMs),
  };
  return {
    alpha,
    upperBound: formatInstant(boundMs),
    median: formatInstant(forecast.boundMs(0.5, asOfMs)),
    by: byMs === undefined ? null : { time: formatInstant(byMs), probability: forecast.probabilityBy(byMs, asOfMs) },
    message: openMessage(promised, reader),
    warnings: warningsFor(placement, basis, promised),
    modelVersion: basis.model.info.version,
  };
}

export function answerEta(stored: Order, question: Question, basis: Basis): Eta {
  const { order, asOfMs } = replay(stored, question.at, basis);
  const alpha = question.alpha ?? DEFAULT_ALPHA;
  const zone = Zone.named(question.timeZone ?? basis.timeZone);
  const reader = { asOfMs, zone, dayZone: Zone.named(basis.model.parameters.dayZone ?? basis.inputTimeZone) };
  const byMs = question.by === undefined ? deadlineMsOf(order, basis.deadline) : toEpochMs(question.by, zone, 'end');
  const estimate =
    order.status === 'open'
      ? openEstimate(order, alpha, byMs, basis, reader)
      : closedEstimate(order, alpha, basis, reader);
  return Object.assign(standingOf(order, asOfMs), estimate);
}

/** Checks and answers an order that is in no store. It may carry any of `otherKinds` beside the model's features. */
export function answerUnplaced(given: unknown, question: Question, basis: Basis, otherKinds: FeatureKinds): Eta {
  const { id, placedAt, features = {} } = parseInput(unplacedOrder, given, 'The order');
  const zone = Zone.named(basis.inputTimeZone);
  const asOfMs = question.at === undefined ? basis.nowMs : Date.parse(question.at);
  const order: Order = {
    id: id ?? '',
    placedAtMs: placedAt === undefined ? asOfMs : toEpochMs(placedAt, zone, 'start'),
    status: 'open',
    deliveredAtMs: null,
    cancelledAtMs: null,
    features: readFeatures(features, { ...otherKinds, ...basis.model.info.features }, zone),
  };
  return { ...answerEta(order, question, { ...basis, lacking: [] }), orderId: id ?? null };
}
