import { formatInstant } from '../../core/instants.js';
import { Zone } from '../../core/zone.js';
import { CARRIER_ETA, featuresAt } from '../../orders/features.js';
import { withEvents } from '../../orders/lifecycle.js';
import type { FeatureKinds, Order } from '../../orders/order.js';
import type { Statuses } from '../../orders/statuses.js';
import { readEvents } from '../schemas/events.js';
import { readFeatures } from '../schemas/features.js';
import { DEFAULT_ALPHA, parseInput, toEpochMs } from '../schemas/inputs.js';
import type { Eta } from '../schemas/replies.js';
import { type Question, unplacedOrder } from '../schemas/requests.js';
import { localeNamed } from '../words/locale.js';
import type { Reader } from '../words/reader.js';
import { type AnswerContext, dayZoneOf } from './context.js';
import { closedCustomerMessage, openCustomerMessage } from './customer-message.js';
import { estimateOf, showEstimate } from './estimate.js';
import { forecastOf } from './forecast.js';
import { closedMessage, openMessage } from './messages.js';
import { type OrderSummary, type Snapshot, snapshotOf, summaryOf } from './snapshot.js';
import { warningsFor } from './warnings.js';

type Answer = Omit<Eta, keyof OrderSummary | 'alpha' | 'modelVersion'>;

function closedAnswer(snapshot: Snapshot, reader: Reader): Answer {
  const [message, customerMessage] = [closedMessage(snapshot, reader), closedCustomerMessage(snapshot, reader)];
  return { upperBound: null, median: null, window: null, by: null, message, customerMessage, warnings: [] };
}

function openAnswer(snapshot: Snapshot, question: Question, context: AnswerContext, reader: Reader): Answer {
  const forecast = forecastOf(snapshot, context);
  const estimate = estimateOf(snapshot, forecast, question.alpha ?? DEFAULT_ALPHA, context);
  const { upperBound, median, window, by } = showEstimate(estimate);
  const byMs = question.by === undefined ? undefined : toEpochMs(question.by, reader.zone, 'end');
  const carrierMs = featuresAt(snapshot.order, Infinity)[CARRIER_ETA];
  return {
    upperBound,
    median,
    window,
    by:
      byMs === undefined ? by : { time: formatInstant(byMs), probability: forecast.probabilityBy(byMs, reader.asOfMs) },
    carrierEstimate: typeof carrierMs === 'number' ? formatInstant(carrierMs) : undefined,
    message: openMessage(estimate, reader),
    customerMessage: openCustomerMessage(estimate, reader),
    warnings: warningsFor(forecast.order, estimate, context),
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
  const snapshot = snapshotOf(stored, context, question.at === undefined ? undefined : Date.parse(question.at));
  const reader = readerOf(question, snapshot.asOfMs, context);
  const isOpen = snapshot.order.status === 'open';
  const answer = isOpen ? openAnswer(snapshot, question, context, reader) : closedAnswer(snapshot, reader);
  const { alpha = DEFAULT_ALPHA } = question;
  return Object.assign(summaryOf(snapshot), { alpha }, answer, { modelVersion: context.model.info.version });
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
  const { id, placedAt, features = {}, events = [], moreToShip } = parseInput(unplacedOrder, given, 'The order');
  const zone = Zone.named(context.inputTimeZone);
  const asOfMs = question.at === undefined ? context.nowMs : Date.parse(question.at);
  const known = { ...kinds, ...context.model.info.features };
  const order: Order = {
    id: id ?? '',
    placedAtMs: placedAt === undefined ? asOfMs : toEpochMs(placedAt, zone, 'start'),
    status: 'open',
    deliveredAtMs: null,
    cancelledAtMs: null,
    features: readFeatures(features, known, zone),
    moreToShip,
  };
  const whole = withEvents(order, readEvents(events, zone, known), statuses);
  return { ...answerEta(whole, question, { ...context, lacking: [], storeEndsAtMs: undefined }), orderId: id ?? null };
}
