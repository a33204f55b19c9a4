import type { Order } from '../../orders/order.js';
import { type Reader, sentence, when } from '../words/reader.js';
import { AT_RISK_BELOW, type Deadline, type Estimate } from './estimate.js';

function deadlineSentence({ atMs, probability, state }: Deadline, reader: Reader): string | undefined {
  if (state === 'safe') return undefined;
  const { words, percent } = reader.locale;
  if (state === 'missed') return words.support.deadlineMissed(when(atMs, reader));
  // Never rounded up to the chance at which a deadline counts as safe, nor down to a certainty.
  const points = Math.min(Math.round(100 * probability), Math.ceil(100 * AT_RISK_BELOW) - 1);
  const chance = probability < 0.01 ? words.support.under(percent(0.01)) : percent(points / 100);
  return words.support.deadlineAtRisk(when(atMs, reader), chance);
}

/** The worst news first, and then the bound. */
function newsAndBound({ alpha, boundMs, isOverdue, isBeyondHorizon, deadline }: Estimate, reader: Reader): string {
  const { support } = reader.locale.words;
  const percent = reader.locale.percent(alpha);
  const ofDeadline = deadline && deadlineSentence(deadline, reader);
  if (isBeyondHorizon && isOverdue && !ofDeadline) return sentence(support.overdueAndNoDate);
  const sayBound = isOverdue ? support.boundIfOverdue : support.bound;
  // Rounded up, so that the sentence promises no more than the bound does.
  const promise = isBeyondHorizon ? support.noDate(percent) : sayBound(percent, when(boundMs, reader, Math.ceil));
  const news = ofDeadline ?? (isOverdue ? support.overdue : undefined);
  return news ? `${sentence(news)} ${sentence(promise)}` : sentence(promise);
}

export function openMessage(estimate: Estimate, reader: Reader): string {
  const message = newsAndBound(estimate, reader);
  return estimate.isOutOfDate ? `${message} ${sentence(reader.locale.words.customer.outOfDate)}` : message;
}

export function closedMessage(order: Order, reader: Reader): string {
  const { support } = reader.locale.words;
  const [say, atMs] =
    order.status === 'delivered' ? [support.delivered, order.deliveredAtMs] : [support.cancelled, order.cancelledAtMs];
  return sentence(say(atMs === null ? undefined : when(atMs, reader)));
}
