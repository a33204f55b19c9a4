import type { Logger } from 'pino';
import { BywhenError, messageOf } from '../../core/errors.js';
import { repeat } from '../../core/repeat.js';
import { SECOND_MS } from '../../core/spans.js';
import { type CommonFlags, loadConfig } from '../config/load.js';
import { createLogger } from '../serving/log.js';
import { print, printJson, tell } from '../terminal.js';
import { describePass, formatNotices, warningsOf } from './describe.js';
import { type Notifier, openNotifier } from './notifier.js';

/** How often to look for notices whose retry has come due. */
const PUSH_PERIOD_MS = 2 * SECOND_MS;

type NotifyFlags = CommonFlags & { at?: number; every?: number; takeStock?: boolean; resumeWebhook?: boolean };

async function passOnce(notifier: Notifier, { at, takeStock, json }: NotifyFlags): Promise<void> {
  // What earlier passes recorded must go out even when this one fails.
  const report = await notifier.pass({ atMs: at, takeStock }).catch(async (error) => {
    await notifier.push().catch(() => {});
    throw error;
  });
  if (!json) print(describePass(report));
  for (const warning of warningsOf(report)) tell(`warning: ${warning}`);
  const pushed = await notifier.push();
  const webhook = pushed && { ...pushed, unsent: (await notifier.store.status())?.unsent ?? 0 };
  if (json) printJson({ ...report, webhook });
  else if (webhook?.sent) print(`Sent ${formatNotices(webhook.sent)} to the webhook.`);
  if (!webhook?.unsent) return;
  const cause = webhook.lastFailure === null ? '' : ` (${webhook.lastFailure})`;
  tell(`warning: The webhook has yet to take ${formatNotices(webhook.unsent)}${cause}.`);
}

/** Passes and pushes run side by side, so a slow receiver delays no pass. A signal lets the requests in flight end. */
async function keepGoing(notifier: Notifier, everyMs: number, isJson: boolean, log: Logger): Promise<void> {
  const stopping = new AbortController();
  const { signal } = stopping;
  for (const name of ['SIGTERM', 'SIGINT']) process.on(name, () => stopping.abort());
  /** Logs a failure, unless it is the last one again or comes of stopping. */
  const keepDoing = (work: () => Promise<undefined>, periodMs: number, what: string): Promise<void> => {
    let lastCause: string | undefined;
    const attempt = async (): Promise<void> => {
      const failure = await work().catch((error) => {
        return { code: error instanceof BywhenError ? error.code : 'internal_error', cause: messageOf(error) };
      });
      if (failure && failure.cause !== lastCause && !signal.aborted) log.error(failure, what);
      lastCause = failure?.cause;
    };
    return repeat(attempt, periodMs, { signal }).ended;
  };
  const pass = async (): Promise<undefined> => {
    const report = await notifier.pass({ signal });
    print(isJson ? JSON.stringify(report) : describePass(report));
    for (const warning of warningsOf(report)) log.warn(warning);
  };
  let lastCause: string | null = null;
  const push = async (): Promise<undefined> => {
    const { sent = 0, failed = 0, lastFailure: cause = null } = (await notifier.push(signal)) ?? {};
    const isNews = failed > 0 || (cause !== null && cause !== lastCause);
    if (isNews) log.warn({ sent, failed, cause }, 'the webhook did not take every notice');
    else if (sent > 0) log.info({ sent }, 'notices sent');
    lastCause = cause;
  };
  await Promise.all([
    keepDoing(pass, everyMs, 'the pass failed, and will be tried again'),
    keepDoing(push, Math.min(everyMs, PUSH_PERIOD_MS), 'cannot read the unsent notices'),
  ]);
  log.info('stopped');
}

export async function runNotify(flags: NotifyFlags): Promise<void> {
  const config = loadConfig(flags);
  const log = createLogger(flags.every === undefined ? 'warn' : config.logLevel);
  const notifier = await openNotifier(config, log);
  try {
    if (flags.resumeWebhook) await notifier.store.setPause(undefined);
    if (flags.every === undefined) await passOnce(notifier, flags);
    else await keepGoing(notifier, flags.every, flags.json === true, log);
  } finally {
    await notifier.close();
  }
}
