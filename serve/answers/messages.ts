import { hasEnded } from '../../orders/states.js';
import { type Reader, sentences, when } from '../words/reader.js';
import { AT_RISK_BELOW, type Deadline, type Estimate } from './estimate.js';
import { sayNews, stateNews } from './news.js';
import type { Snapshot } from './snapshot.js';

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
function delayAndBound({ alpha, boundMs, isOverdue, isBeyondHorizon, deadline }: Estimate, reader: Reader): string {
  const { support } = reader.locale.words;
  const percent = reader.locale.percent(alpha);
  const ofDeadline = deadline && deadlineSentence(deadline, reader);
  if (isBeyondHorizon && isOverdue && !ofDeadline) return support.overdueAndNoDate;
  const sayBound = isOverdue ? support.boundIfOverdue : support.bound;
  // Rounded up, so that the sentence promises no more than the bound does.
  const promise = isBeyondHorizon ? support.noDate(percent) : sayBound(percent, when(boundMs, reader, Math.ceil));
  return sentences(ofDeadline ?? (isOverdue && support.overdue), promise);
}

export function openMessage(estimate: Estimate, reader: Reader): string {
  const { words } = reader.locale;
  const news = sayNews(estimate.news, words, 'support');
  if (hasEnded(estimate.state)) return sentences(...news, words.support.stranded);
  return sentences(...news, delayAndBound(estimate, reader), estimate.isOutOfDate && words.customer.outOfDate);
}

export function closedMessage(snapshot: Snapshot, reader: Reader): string {
  const { words } = reader.locale;
  const { status, deliveredAtMs, cancelledAtMs } = snapshot.order;
  const atMs = status === 'delivered' ? deliveredAtMs : cancelledAtMs;
  const time = atMs === null ? undefined : when(atMs, reader);
  const news = sayNews(stateNews(snapshot), words, 'support');
  if (news.length === 0) return sentences(words.support[status === 'delivered' ? status : 'cancelled'](time));
  return news.length === 1 && time ? `${news[0]} (${time}).` : sentences(...news);
}
