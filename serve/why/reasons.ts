import { z } from 'zod';
import { BywhenError } from '../../core/errors.js';
import { formatInstant } from '../../core/instants.js';
import { SECOND_MS } from '../../core/spans.js';
import { sum } from '../../core/statistics.js';
import type { Order } from '../../orders/order.js';
import { hasEnded } from '../../orders/states.js';
import type { AnswerContext } from '../answers/context.js';
import { readerOf } from '../answers/eta.js';
import { forecastOf } from '../answers/forecast.js';
import { newsOf, snapshotOf } from '../answers/snapshot.js';
import { DEFAULT_ALPHA } from '../schemas/inputs.js';
import type { Question } from '../schemas/requests.js';
import { type Reader, when } from '../words/reader.js';
import { CALENDAR, shapleyValues } from './shapley.js';

const reasonSchema = z.object({
  about: z.string().describe('The name of a feature, or stage, wait or calendar'),
  value: z.union([z.string(), z.number(), z.null()]),
  seconds: z.number().describe('How much later it makes the bound; negative for sooner'),
  message: z.string().describe('In plain English, for staff'),
});

export const whySchema = z.object({
  typicalSeconds: z
    .number()
    .nullable()
    .describe('The bound of a typical order at its placement; null unless this one is open'),
  boundSeconds: z.number().nullable().describe("This order's bound, counted from its placement"),
  reasons: z.array(reasonSchema).describe('The largest first. They sum to boundSeconds − typicalSeconds'),
  modelVersion: z.string(),
});

export type Why = z.output<typeof whySchema>;

/** A reason whose message is still only its cause. */
type Cause = z.output<typeof reasonSchema>;

const UNITS = Object.entries({ day: 86_400, hour: 3600, minute: 60 });

function inWords(seconds: number): string {
  const [unit, size] = UNITS.find(([, length]) => seconds >= length) ?? UNITS[UNITS.length - 1];
  const count = Number((seconds / size).toFixed(unit === 'day' ? 1 : 0));
  return `${count} ${unit}${count === 1 ? '' : 's'}`;
}

function effectOf(seconds: number): string {
  return Math.abs(seconds) < 60 ? 'no difference' : `${inWords(Math.abs(seconds))} ${seconds > 0 ? 'more' : 'less'}`;
}

/** A name in a file, as it is read out: `mobile_transfer` is "mobile transfer". */
function spoken(name: string): string {
  return name.replaceAll('_', ' ');
}

function ofFeature(
  about: string,
  value: string | number | undefined,
  seconds: number,
  { model, deadline }: AnswerContext,
  reader: Reader,
): Cause {
  const label = about === deadline ? 'deadline' : spoken(about).replace(/ id$/i, '').replace(/ at$/i, ' time');
  if (value === undefined) return { about, value: null, seconds, message: `It has no ${label}` };
  if (typeof value === 'string') {
    const pace = Math.abs(seconds) < 60 ? 'like most' : seconds > 0 ? 'slower than most' : 'quicker than most';
    const who = /[_ ]id$/i.test(about) ? `with ${label} ${value}` : `marked "${label}: ${spoken(value)}"`;
    return { about, value, seconds, message: `Orders ${who} have been ${pace}` };
  }
  if (model.info.features[about] === 'number')
    return { about, value, seconds, message: `Its ${label} is ${Number(value.toPrecision(8))}` };
  return { about, value: formatInstant(value), seconds, message: `Its ${label} is ${when(value, reader)}` };
}

/**
 * Follows an order's bound through time. Its features and the calendar give the bound at placement. Its stage is what
 * moved that until its last event, and its wait is what has moved it since.
 */
export async function answerWhy(stored: Order, question: Question, context: AnswerContext): Promise<Why> {
  const { model, notBefore } = context;
  const { background, version: modelVersion } = model.info;
  if (!background) {
    const message = 'The live model is of an earlier release, and cannot explain a bound. Run "bywhen train".';
    throw new BywhenError('model_too_old', 'input', message);
  }
  const snapshot = snapshotOf(stored, context, question.at === undefined ? undefined : Date.parse(question.at));
  const { order, asOfMs, progress } = snapshot;
  if (order.status !== 'open') return { typicalSeconds: null, boundSeconds: null, reasons: [], modelVersion };
  const alpha = question.alpha ?? DEFAULT_ALPHA;
  const reader = readerOf({ ...question, locale: 'en' }, asOfMs, context);
  const forecast = forecastOf(snapshot, context);
  const { placedAtMs: startMs, features } = forecast.order;
  const shapley = await shapleyValues(model, background, forecast.order, alpha);
  let causes = [...shapley.seconds].map(([player, seconds]): Cause => {
    if (player !== CALENDAR) return ofFeature(player, features[player], seconds, context, reader);
    const message = `${startMs === order.placedAtMs ? 'It was placed' : 'Its wait counts from'} ${when(startMs, reader)}`;
    return { about: 'calendar', value: formatInstant(startMs), seconds, message };
  });
  const sincePlacement = (atMs: number): number => (atMs - order.placedAtMs) / SECOND_MS;
  const unexplained = (atMs: number): number =>
    sincePlacement(forecast.boundMs(alpha, atMs)) - shapley.typicalSeconds - sum(causes.map(({ seconds }) => seconds));

  const releaseMs = notBefore === undefined ? undefined : features[notBefore];
  if (notBefore !== undefined && typeof releaseMs === 'number' && startMs > order.placedAtMs && startMs <= releaseMs) {
    const seconds = (shapley.seconds.get(notBefore) ?? 0) + sincePlacement(startMs);
    causes = causes.filter(({ about }) => about !== notBefore);
    const message = `It cannot ship before ${when(releaseMs, reader)}`;
    causes.push({ about: notBefore, value: formatInstant(releaseMs), seconds, message });
  }
  const last = newsOf(order).at(-1);
  const reachedMs = hasEnded(progress.state) ? asOfMs : Math.min(asOfMs, Math.max(last?.atMs ?? startMs, startMs));
  if (last || hasEnded(progress.state)) {
    const message =
      last && !hasEnded(progress.state)
        ? `It took ${inWords(Math.max(sincePlacement(reachedMs), 0))} to reach "${spoken(last.event)}"`
        : `It is ${progress.state}, so it has no date`;
    causes.push({ about: 'stage', value: last?.event ?? progress.state, seconds: unexplained(reachedMs), message });
  }
  const waitedSeconds = (asOfMs - reachedMs) / SECOND_MS;
  const message = `It has waited ${inWords(waitedSeconds)} since ${last ? 'its last event' : 'the start'}`;
  causes.push({ about: 'wait', value: waitedSeconds, seconds: unexplained(asOfMs), message });

  const reasons = causes.map((cause) => ({ ...cause, message: `${cause.message}: ${effectOf(cause.seconds)}.` }));
  return {
    typicalSeconds: shapley.typicalSeconds,
    boundSeconds: sincePlacement(forecast.boundMs(alpha, asOfMs)),
    reasons: reasons.sort((one, other) => Math.abs(other.seconds) - Math.abs(one.seconds)),
    modelVersion,
  };
}
