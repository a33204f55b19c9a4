import { createHash } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import { messageOf } from '../core/errors.js';
import { formatInstant } from '../core/instants.js';
import { DAY_MS, formatSpan, HOUR_MS, SECOND_MS } from '../core/spans.js';
import type { NoticeStore, Unsent } from './stores/notice-store.js';

const AT_ONCE = 8;
const FIRST_RETRY_MS = 5 * SECOND_MS;
const RETRY_GROWTH = 3;
/** A retry comes sooner by up to this share, so that notices which failed together do not come back together. */
const JITTER = 0.2;
/** A `Retry-After` beyond this is taken for a mistake. */
const LONGEST_PAUSE_MS = DAY_MS;
/** Beyond the timeout, for noting the result. After that, the sender is taken to have been killed. */
const CLAIM_MARGIN_MS = 5 * SECOND_MS;
/** These speak of the receiver as a whole, not of one notice. */
const UNAVAILABLE_STATUSES = [429, 502, 503, 504];
const GONE = 'it answered 410 Gone, which ends the sending until you change its URL or run notify --resume-webhook';

export type Receiver = { url: string; secrets: string[]; timeoutMs: number };

/** `pauseUntilMs` is the time before which the receiver wants no request: infinite after a 410. */
type Failure = { cause: string; isUnavailable: boolean; pauseUntilMs: number };

/** `lastFailure` never holds the URL, whose path may be a secret. */
export type PushReport = { sent: number; failed: number; lastFailure: string | null };

/** About 5 s, 15 s, 45 s and so on, up to an hour. */
export function retryDelayMs(attempts: number, random: () => number): number {
  return Math.ceil(Math.min(HOUR_MS, FIRST_RETRY_MS * RETRY_GROWTH ** (attempts - 1)) * (1 - JITTER * random()));
}

function failureOf({ status, headers }: Response, nowMs: number): Failure {
  if (status === 410) return { cause: GONE, isUnavailable: true, pauseUntilMs: Infinity };
  const retryAfter = headers.get('retry-after') ?? '';
  const askedMs = /^[\d.]+$/.test(retryAfter) ? nowMs + Number(retryAfter) * SECOND_MS : Date.parse(retryAfter);
  return {
    cause: `it answered ${status}${status < 400 ? ', and redirects are not followed' : ''}`,
    isUnavailable: UNAVAILABLE_STATUSES.includes(status),
    pauseUntilMs: Math.min(askedMs || 0, nowMs + LONGEST_PAUSE_MS),
  };
}

async function post({ id, body }: Unsent, receiver: Receiver, nowMs: () => number): Promise<Failure | undefined> {
  const now = new Date(nowMs());
  const headers = {
    'content-type': 'application/json',
    'user-agent': 'bywhen',
    'webhook-id': id,
    'webhook-timestamp': String(Math.floor(now.getTime() / SECOND_MS)),
    'webhook-signature': receiver.secrets.map((secret) => new Webhook(secret).sign(id, now, body)).join(' '),
  };
  const signal = AbortSignal.timeout(receiver.timeoutMs);
  try {
    const reply = await fetch(receiver.url, { method: 'POST', headers, body, redirect: 'manual', signal });
    await reply.body?.cancel().catch(() => {});
    return reply.ok ? undefined : failureOf(reply, nowMs());
  } catch (error) {
    // A name with several addresses fails with a code and no message.
    const inner = (error as { cause?: NodeJS.ErrnoException }).cause;
    const reason = inner?.message || inner?.code || messageOf(error);
    const cause = signal.aborted ? `no answer in ${formatSpan(receiver.timeoutMs)}` : reason;
    return { cause, isUnavailable: true, pauseUntilMs: 0 };
  }
}

/**
 * Sends the notices that are due, each at most once in a call. A notice counts as sent only after a 2xx, so one may
 * come twice. While the receiver is down, a call tries a few and leaves the rest for the next.
 */
export async function pushNotices(
  store: NoticeStore,
  receiver: Receiver,
  { nowMs, random, signal }: { nowMs: () => number; random: () => number; signal?: AbortSignal },
): Promise<PushReport> {
  const report: PushReport = { sent: 0, failed: 0, lastFailure: null };
  const startMs = nowMs();
  const urlHash = createHash('sha256').update(receiver.url).digest('base64url');
  const pause = (await store.status())?.pause;
  if (pause?.urlHash === urlHash && startMs < (pause.untilMs ?? Infinity)) {
    return { ...report, lastFailure: pause.untilMs ? `it asked to wait until ${formatInstant(pause.untilMs)}` : GONE };
  }
  while (!signal?.aborted) {
    const claimed = await store.claim(startMs, nowMs() + receiver.timeoutMs + CLAIM_MARGIN_MS, AT_ONCE);
    if (claimed.length === 0) break;
    const results = await Promise.all(claimed.map((notice) => post(notice, receiver, nowMs)));
    await store.settle(
      claimed.map(({ position, attempts }, at) => [
        position,
        results[at] ? nowMs() + retryDelayMs(attempts, random) : null,
      ]),
    );
    const failures = results.filter((result) => result !== undefined).sort((a, b) => b.pauseUntilMs - a.pauseUntilMs);
    report.sent += results.length - failures.length;
    report.failed += failures.length;
    if (failures.length === 0) continue;
    const [{ cause, pauseUntilMs }] = failures;
    report.lastFailure = cause;
    const isPaused = pauseUntilMs > nowMs();
    if (isPaused) await store.setPause({ urlHash, untilMs: Number.isFinite(pauseUntilMs) ? pauseUntilMs : null });
    if (isPaused || results.every((result) => result?.isUnavailable)) break;
  }
  return report;
}
