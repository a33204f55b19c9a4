import { Webhook } from 'standardwebhooks';
import { messageOf } from '../core/errors.js';
import { formatSpan, HOUR_MS, SECOND_MS } from '../core/spans.js';
import type { NoticeStore, Unsent } from './stores/notice-store.js';

const AT_ONCE = 8;
const FIRST_RETRY_MS = 5 * SECOND_MS;
const RETRY_GROWTH = 3;
const LONGEST_RETRY_MS = HOUR_MS;
/** Beyond the timeout, for noting the result. After that, the sender is taken to have been killed. */
const CLAIM_MARGIN_MS = 5 * SECOND_MS;
/** These speak of the receiver as a whole, not of one notice. */
const UNAVAILABLE_STATUSES = [429, 502, 503, 504];

export interface Receiver {
  url: string;
  secrets: string[];
  timeoutMs: number;
}

interface Failure {
  cause: string;
  isUnavailable: boolean;
}

export interface PushReport {
  sent: number;
  failed: number;
  /** It never holds the URL, whose path may be a secret. */
  lastFailure: string | null;
}

/** 5 s, 15 s, 45 s and so on, up to an hour. */
export function retryDelayMs(attempts: number): number {
  return Math.min(LONGEST_RETRY_MS, FIRST_RETRY_MS * RETRY_GROWTH ** (attempts - 1));
}

function signedHeaders({ id, body }: Unsent, secrets: string[], nowMs: number): Record<string, string> {
  return {
    'content-type': 'application/json',
    'user-agent': 'bywhen',
    'webhook-id': id,
    'webhook-timestamp': String(Math.floor(nowMs / SECOND_MS)),
    'webhook-signature': secrets.map((secret) => new Webhook(secret).sign(id, new Date(nowMs), body)).join(' '),
  };
}

async function post(notice: Unsent, receiver: Receiver, nowMs: number): Promise<Failure | undefined> {
  const headers = signedHeaders(notice, receiver.secrets, nowMs);
  const signal = AbortSignal.timeout(Math.ceil(receiver.timeoutMs));
  try {
    const reply = await fetch(receiver.url, { method: 'POST', headers, body: notice.body, redirect: 'manual', signal });
    await reply.body?.cancel().catch(() => {});
    if (reply.ok) return undefined;
    const advice = reply.status < 400 ? ', and redirects are not followed' : '';
    return {
      cause: `it answered ${reply.status}${advice}`,
      isUnavailable: UNAVAILABLE_STATUSES.includes(reply.status),
    };
  } catch (error) {
    // A name with several addresses fails with a code and no message.
    const inner = (error as { cause?: NodeJS.ErrnoException }).cause;
    const reason = inner?.message || inner?.code || messageOf(error);
    return { cause: signal.aborted ? `no answer in ${formatSpan(receiver.timeoutMs)}` : reason, isUnavailable: true };
  }
}

/**
 * Sends the notices that are due, each at most once in a call. A notice counts as sent only after a 2xx, so one may
 * come twice but none is lost. While the receiver is down, a call tries a few and leaves the rest for the next.
 */
export async function pushNotices(
  store: NoticeStore,
  receiver: Receiver,
  nowMs: () => number,
  signal?: AbortSignal,
): Promise<PushReport> {
  const report: PushReport = { sent: 0, failed: 0, lastFailure: null };
  const startMs = nowMs();
  while (!signal?.aborted) {
    const claimed = await store.claim(startMs, nowMs() + receiver.timeoutMs + CLAIM_MARGIN_MS, AT_ONCE);
    if (claimed.length === 0) break;
    const failures = await Promise.all(claimed.map((notice) => post(notice, receiver, nowMs())));
    await store.settle(
      claimed.map(({ position, attempts }, index) => ({
        position,
        retryAtMs: failures[index] ? nowMs() + retryDelayMs(attempts) : null,
      })),
    );
    for (const failure of failures) {
      report[failure ? 'failed' : 'sent']++;
      report.lastFailure = failure?.cause ?? report.lastFailure;
    }
    if (failures.every((failure) => failure?.isUnavailable)) break;
  }
  return report;
}
