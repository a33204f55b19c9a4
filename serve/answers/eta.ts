import { formatInstant } from '../../core/instants.js';
import { Zone } from '../../core/zone.js';
import { withEvents } from '../../orders/events.js';
import type { FeatureKinds, Order } from '../../orders/order.js';
import type { Statuses } from '../../orders/statuses.js';
import type { Eta } from '../schemas/eta.js';
import { readEvents } from '../schemas/events.js';
import { readFeatures } from '../schemas/features.js';
import { DEFAULT_ALPHA, parseInput, toEpochMs } from '../schemas/inputs.js';
import { type Question, unplacedOrder } from '../schemas/requests.js';
import { localeNamed } from '../words/locale.js';
import type { Reader } from '../words/reader.js';
import { type AnswerContext, dayZoneOf, placementOf } from './context.js';
import { closedCustomerMessage, openCustomerMessage } from './customer-message.js';
import { estimateOf, showEstimate } from './estimate.js';
import { Forecast } from './forecast.js';
import { closedMessage, openMessage } from './messages.js';
import { type OrderState, replay, stateOf } from './order-state.js';
import { warningsFor } from './warnings.js';

type Answer = Omit<Eta, keyof OrderState>;

function closedAnswer(order: Order, alpha: number, context: AnswerContext, reader: Reader): Answer {
  return {
    alpha,
    upperBound: null,
    median: null,
    window: null,
    by: null,
    message: closedMessage(order, reader),
    customerMessage: closedCustomerMessage(order, reader),
    warnings: [],
    modelVersion: context.model.info.version,
  };
}

function openAnswer(
  order: Order,
  alpha: number,
  byMs: number | undefined,
  context: AnswerContext,
  reader: Reader,
): Answer {
  const { asOfMs } = reader;
  const placement = placementOf(order, context);
  const forecast = new Forecast(context.model, placement);
  const estimate = estimateOf(order, forecast, alpha, asOfMs, context);
  const { upperBound, median, window, by } = showEstimate(estimate);
  return {
    alpha,
    upperBound,
    median,
    window,
    by: byMs === undefined ? by : { time: formatInstant(byMs), probability: forecast.probabilityBy(byMs, asOfMs) },
    message: openMessage(estimate, reader),
    customerMessage: openCustomerMessage(estimate, reader),
    warnings: warningsFor(placement, estimate, context),
    modelVersion: context.model.info.version,
  };
}

export function readerOf({ timeZone, locale }: Question, asOfMs: number, context: AnswerContext): Reader {
  return {
    asOfMs,
    zone: Zone.named(timeZone ?? context.timeZone),
    dayZone: Zone.named(dayZoneOf(context)),
    locale: localeNamed(locale ?? context.locale),
  };
}

export function answerEta(stored: Order, question: Question, context: AnswerContext): Eta {
  const { order, asOfMs } = replay(stored, question.at, context);
  const alpha = question.alpha ?? DEFAULT_ALPHA;
  const reader = readerOf(question, asOfMs, context);
  const byMs = question.by === undefined ? undefined : toEpochMs(question.by, reader.zone, 'end');
  const answer =
    order.status === 'open'
      ? openAnswer(order, alpha, byMs, context, reader)
      : closedAnswer(order, alpha, context, reader);
  return Object.assign(stateOf(order, asOfMs), answer);
}

/** How an order that is in no store is read. It may carry any of `kinds` beside the model's features. */
export interface Vocabulary {
  kinds: FeatureKinds;
  statuses: Statuses;
}

/** Checks and answers an order that is in no store. */
export function answerUnplaced(
  given: unknown,
  question: Question,
  context: AnswerContext,
  { kinds, statuses }: Vocabulary,
): Eta {
  const { id, placedAt, features = {}, events = [] } = parseInput(unplacedOrder, given, 'The order');
  const zone = Zone.named(context.inputTimeZone);
  const asOfMs = question.at === undefined ? context.nowMs : Date.parse(question.at);
  const order: Order = {
    id: id ?? '',
    placedAtMs: placedAt === undefined ? asOfMs : toEpochMs(placedAt, zone, 'start'),
    status: 'open',
    deliveredAtMs: null,
    cancelledAtMs: null,
    features: readFeatures(features, { ...kinds, ...context.model.info.features }, zone),
  };
  const whole = withEvents(order, readEvents(events, zone), statuses);
  return { ...answerEta(whole, question, { ...context, lacking: [], storeEndsAtMs: undefined }), orderId: id ?? null };
}
