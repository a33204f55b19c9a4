import { randomUUID } from 'node:crypto';
import { BywhenError } from '../core/errors.js';
import { formatInstant } from '../core/instants.js';
import { allowanceOf, type FloodRule, ration } from './allowance.js';
import { NOTICE_TYPES, type Notice, type NoticeType } from './notice.js';
import type { Assessment, SlipRule } from './rules.js';
import type { Ledger, NoticeStore } from './stores/notice-store.js';
import { type DueOrder, Survey, type SurveyOptions } from './survey.js';

/** A first pass takes stock of every open order. In parts of this size, it keeps no other writer waiting long. */
const STOCK_BATCH = 2000;
const MAX_TRIES = 10;

export interface PassOptions extends Omit<SurveyOptions, 'asOfMs' | 'isReplay'> {
  store: NoticeStore;
  rule: SlipRule & FloodRule;
  /** Judge the orders as they stood at this time, and not as they stand. */
  atMs?: number;
  nowMs: () => number;
  /** Whether the notices are queued for the webhook. */
  willPush: boolean;
}

type Counts = Record<NoticeType, number>;

export interface PassReport {
  asOf: string;
  /** A first pass, or one that was asked to, takes stock and records no notice. */
  tookStock: boolean;
  openOrders: number;
  recorded: number;
  recordedByType: Counts;
  /** Due, but over the allowance. Later passes judge these orders again. */
  heldBack: number;
  heldBackByType: Counts;
  /** Of those, how many are of orders whose last estimate came from another model. */
  heldBackWithNewModel: number;
  /** The most that this pass could record. */
  allowance: number;
  /** The latest record of any order, if that is so long ago that the import may have stalled. */
  stalledSince: string | null;
  /** Left alone, since they were last told of at a later time than `asOf`. */
  ordersAhead: number;
}

function typesOf(due: DueOrder[]): NoticeType[] {
  return due.flatMap(({ types }) => types);
}

function countByType(types: NoticeType[]): Counts {
  return Object.fromEntries(NOTICE_TYPES.map((type) => [type, types.filter((one) => one === type).length])) as Counts;
}

function noticesOf({ order, types, previous, current }: DueOrder, { customerMessage }: Assessment): Notice[] {
  const data = { orderId: order.id, customerMessage, previous, current };
  return types.map((type) => ({ id: `msg_${randomUUID()}`, type, timestamp: current.asOf, data }));
}

/** Undefined if another pass wrote meanwhile, so that what this one read is out of date. */
async function tryPass(options: PassOptions): Promise<PassReport | undefined> {
  const { store, rule, atMs, nowMs, takeStock, willPush, signal } = options;
  let { revision, ledger: last } = await store.begin();
  const asOfMs = atMs ?? nowMs();
  const before = takeStock ? undefined : last;
  const sinceMs = before?.sinceMs ?? asOfMs;
  const survey = await Survey.of({ ...options, asOfMs, isReplay: atMs !== undefined }, await store.told(), sinceMs);

  const lastRecordMs = Math.max(survey.lastRecordMs, before?.lastRecordMs ?? 0);
  const isStalled = survey.open > 0 && asOfMs - lastRecordMs > rule.stalledAfterMs;
  const { allowance, spent } = allowanceOf(before?.spent ?? 0, survey, isStalled, rule);
  const { allowed, held } = ration(survey.due, allowance);
  const notices = allowed.flatMap((due) => noticesOf(due, options.assess(due.order, asOfMs, lastRecordMs)));
  const heldTypes = typesOf(held);

  const heldBack = heldTypes.length;
  const ledger: Ledger = { sinceMs, lastRecordMs, spent: spent + notices.length, heldBack, passedAtMs: nowMs() };
  const told = [...allowed.map((one) => one.told), ...survey.amended];
  if (!(await store.record(revision++, { ledger, notices, willPush, told, expiredIds: survey.expiredIds }))) return;
  const report: PassReport = {
    asOf: formatInstant(asOfMs),
    tookStock: before === undefined,
    openOrders: survey.open,
    recorded: notices.length,
    recordedByType: countByType(typesOf(allowed)),
    heldBack,
    heldBackByType: countByType(heldTypes),
    heldBackWithNewModel: typesOf(held.filter((one) => one.previous.modelVersion !== one.current.modelVersion)).length,
    allowance,
    stalledSince: isStalled ? formatInstant(lastRecordMs) : null,
    ordersAhead: survey.ahead,
  };
  for (let from = 0; from < survey.stocked.length; from += STOCK_BATCH) {
    signal?.throwIfAborted();
    const part = survey.stocked.slice(from, from + STOCK_BATCH);
    // A pass that overtakes this one has seen the rest, and takes stock of them itself.
    if (!(await store.record(revision++, { ledger, notices: [], willPush, told: part, expiredIds: [] }))) break;
  }
  return report;
}

/**
 * One pass over the open orders. Its notices and what they told are recorded in one transaction, and only if no other
 * pass has written since it began; if one has, it starts again. So a kill loses none, and two passes repeat none.
 */
export async function runPass(options: PassOptions): Promise<PassReport> {
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const report = await tryPass(options);
    if (report) return report;
  }
  const message = `Other passes overtook this one ${MAX_TRIES} times, and do its work. Run one "bywhen notify" at a time.`;
  throw new BywhenError('pass_overtaken', 'unavailable', message);
}
