import type { Logger } from 'pino';
import { BywhenError, messageOf } from '../../core/errors.js';
import { repeat } from '../../core/repeat.js';
import { SECOND_MS } from '../../core/spans.js';
import { type CommonFlags, loadConfig } from '../config/load.js';
import { createLogger } from '../serving/log.js';
import { print, printJson, tell } from '../terminal.js';
import { describePass, formatNotices, warningsOf } from './describe.js';
import { Notifier } from './notifier.js';

/** How often to look for notices whose retry has come due. */
const PUSH_PERIOD_MS = 2 * SECOND_MS;

interface NotifyFlags extends CommonFlags {
  at?: number;
  every?: number;
  takeStock?: boolean;
}

async function passOnce(notifier: Notifier, { at, takeStock, json }: NotifyFlags): Promise<void> {
  // What earlier passes recorded must go out even when this one fails.
  const report = await notifier.pass({ atMs: at, takeStock }).catch(async (error) => {
    await notifier.push().catch(() => {});
    throw error;
  });
  if (!json) print(describePass(report));
  for (const warning of warningsOf(report)) tell(`warning: ${warning}`);
  const pushed = await notifier.push();
  const webhook = pushed && { ...pushed, unsent: await notifier.countUnsent() };
  if (json) printJson({ ...report, webhook });
  else if (webhook?.sent) print(`Sent ${formatNotices(webhook.sent)} to the webhook.`);
  if (!webhook?.unsent) return;
  const cause = webhook.lastFailure === null ? '' : ` (${webhook.lastFailure})`;
  tell(`warning: The webhook has yet to take ${formatNotices(webhook.unsent)}${cause}. Later runs try again.`);
}

/** Logs a failure of `work`, unless it is the last one again or comes of stopping. */
function logging(work: () => Promise<void>, what: string, log: Logger, signal: AbortSignal): () => Promise<void> {
  let lastCause: string | undefined;
  return async () => {
    try {
      await work();
      lastCause = undefined;
    } catch (error) {
      const facts = { code: error instanceof BywhenError ? error.code : 'internal_error', cause: messageOf(error) };
      if (!signal.aborted && facts.cause !== lastCause) log.error(facts, what);
      lastCause = facts.cause;
    }
  };
}

/** Passes and pushes run side by side, so a slow receiver delays no pass. A signal lets the requests in flight end. */
async function keepGoing(notifier: Notifier, everyMs: number, isJson: boolean, log: Logger): Promise<void> {
  const stopping = new AbortController();
  const { signal } = stopping;
  const stop = (): void => stopping.abort();
  process.on('SIGTERM', stop).on('SIGINT', stop);
  const pass = async (): Promise<void> => {
    const report = await notifier.pass({ signal });
    print(isJson ? JSON.stringify(report) : describePass(report));
    for (const warning of warningsOf(report)) log.warn(warning);
  };
  const push = async (): Promise<void> => {
    const { sent = 0, failed = 0, lastFailure } = (await notifier.push(signal)) ?? {};
    if (failed > 0) log.warn({ sent, failed, cause: lastFailure }, 'the webhook did not take every notice');
    else if (sent > 0) log.info({ sent }, 'notices sent');
  };
  const passes = repeat(logging(pass, 'the pass failed, and will be tried again', log, signal), everyMs, { signal });
  const pushMs = Math.min(everyMs, PUSH_PERIOD_MS);
  const pushes = repeat(logging(push, 'cannot read the unsent notices', log, signal), pushMs, { signal });
  await Promise.all([passes.ended, pushes.ended]);
  log.info('stopped');
}

export async function runNotify(flags: NotifyFlags): Promise<void> {
  const config = loadConfig(flags);
  const log = createLogger(flags.every === undefined ? 'warn' : config.logLevel);
  const notifier = await Notifier.open(config, log);
  try {
    if (flags.every === undefined) await passOnce(notifier, flags);
    else await keepGoing(notifier, flags.every, flags.json === true, log);
  } finally {
    await notifier.close();
  }
}
