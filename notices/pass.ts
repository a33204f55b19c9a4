import { randomUUID } from 'node:crypto';
import { BywhenError } from '../core/errors.js';
import { formatInstant } from '../core/instants.js';
import { allowanceOf, ration } from './allowance.js';
import type { Notice } from './notice.js';
import type { Assessment } from './rules.js';
import type { NoticeStore } from './stores/notice-store.js';
import { type DueOrder, Survey, type SurveyOptions } from './survey.js';

/** A first pass takes stock of every open order. In parts of this size, it keeps no other writer waiting long. */
const STOCK_BATCH = 2000;
const MAX_TRIES = 10;

/** With `willPush`, the notices are queued for the webhook. */
export type PassOptions = SurveyOptions & { store: NoticeStore; nowMs: () => number; willPush: boolean };

export interface PassReport {
  asOf: string;
  /** A first pass, or one that was asked to, takes stock and records no notice. */
  tookStock: boolean;
  openOrders: number;
  recorded: number;
  recordedByType: Record<string, number>;
  /** Due, but over the allowance. Later passes judge these orders again. */
  heldBack: number;
  heldBackByType: Record<string, number>;
  /** Of those, how many are of orders whose last quote came from another model. */
  heldBackWithNewModel: number;
  /** The most that this pass could record. */
  allowance: number;
  /** The latest record of any order, if that is so long ago that the import may have stalled. */
  stalledSince: string | null;
  ordersAhead: number;
}

function noticesOf({ order, types, previous, current }: DueOrder, { state, customerMessage }: Assessment): Notice[] {
  const data = { orderId: order.id, state, customerMessage, previous, current };
  return types.map((type) => ({ id: `msg_${randomUUID()}`, type, timestamp: current.asOf, data }));
}

/** Undefined if another pass wrote meanwhile, so that what this one read is out of date. */
async function tryPass(options: PassOptions): Promise<PassReport | undefined> {
  const { store, rules, atMs, nowMs, takeStock, willPush, signal } = options;
  let { revision, checkpoint: last } = await store.begin();
  const asOfMs = atMs ?? nowMs();
  const before = takeStock ? undefined : last;
  const sinceMs = before?.sinceMs ?? asOfMs;
  const survey = new Survey(options, asOfMs, sinceMs);
  await survey.run(await store.lastNotified());

  const lastRecordMs = Math.max(survey.lastRecordMs, before?.lastRecordMs ?? 0);
  const isStalled = survey.open > 0 && asOfMs - lastRecordMs > rules.stalledAfter;
  const { allowance, spent } = allowanceOf(before?.spent ?? 0, survey, isStalled, rules);
  const { allowed, held, cost } = ration(survey.due, allowance);
  const notices = allowed.flatMap((due) => noticesOf(due, options.assess(due.order, asOfMs, lastRecordMs)));
  const heldBack = held.flatMap((due) => due.types.map((type) => ({ ...due, type })));

  const checkpoint = { sinceMs, lastRecordMs, spent: spent + cost, heldBack: heldBack.length, passedAtMs: nowMs() };
  const notified = [...allowed.map(({ next }) => next), ...survey.amended];
  if (!(await store.record(revision++, { checkpoint, notices, willPush, notified, expiredIds: survey.expiredIds })))
    return undefined;
  for (let from = 0; from < survey.stocked.length; from += STOCK_BATCH) {
    signal?.throwIfAborted();
    const part = survey.stocked.slice(from, from + STOCK_BATCH);
    // A pass that overtakes this one has seen the rest, and takes stock of them itself.
    if (!(await store.record(revision++, { checkpoint, notified: part }))) break;
  }
  const countByType = (some: { type: string }[]): Record<string, number> =>
    Object.fromEntries(rules.types.map((type) => [type, some.filter((one) => one.type === type).length]));
  return {
    asOf: formatInstant(asOfMs),
    tookStock: before === undefined,
    openOrders: survey.open,
    recorded: notices.length,
    recordedByType: countByType(notices),
    heldBack: heldBack.length,
    heldBackByType: countByType(heldBack),
    heldBackWithNewModel: heldBack.filter((one) => one.previous.modelVersion !== one.current.modelVersion).length,
    allowance,
    stalledSince: isStalled ? formatInstant(lastRecordMs) : null,
    ordersAhead: survey.ahead,
  };
}

/**
 * One pass over the open orders. Its notices are recorded in one transaction, and only if no other pass has written
 * since it began; if one has, it starts again. So a kill loses none, and two passes repeat none.
 */
export async function runPass(options: PassOptions): Promise<PassReport> {
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const report = await tryPass(options);
    if (report) return report;
  }
  const message = `Other passes overtook this one ${MAX_TRIES} times, and do its work. Run one "bywhen notify" at a time.`;
  throw new BywhenError('pass_overtaken', 'unavailable', message);
}
