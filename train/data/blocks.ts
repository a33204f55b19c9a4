import { hashUnit } from '../../core/hash.js';
import { DAY_MS, HOUR_MS, SECOND_MS } from '../../core/spans.js';
import { groupBy, quantileOf, sorted, sum } from '../../core/statistics.js';
import { categoryOf } from '../../models/categories.js';
import { countAtMost } from '../../models/polyline.js';
import { SALTS } from '../salts.js';
import type { ObservedOrder } from './observed.js';

/*
 * Orders that share a lorry or a consignment share a fate. A network that has learned some of them seems to predict the
 * others, so they must be held out together. They are found by how much their waits tell of each other.
 */

/** Cuts the orders into blocks: those placed in one window of time, with one value of a category if it names any. */
export interface Blocking {
  feature: string;
  windowMs: number;
  /** The share of the variance of waits that the others of a block explain. */
  explained: number;
}

const SEARCHED_ORDERS = 10_000;
/** The longest window is the wait by which this share of deliveries are made: orders further apart seldom travel together. */
const LONG_WAIT_LEVEL = 0.75;
const WINDOW_GROWTH = 4;
/** A group's mean is drawn towards zero as if it had so many more orders. */
const PRIOR_ORDERS = 5;
/** Orders share a fate if their neighbours explain this share of the variance that the categories and the calendar leave. */
const MIN_EXPLAINED = 0.15;
/** Fewer blocks cannot be split into folds. Windows are widened only while many remain. */
const MIN_BLOCKS = 20;
const MANY_BLOCKS = 200;

export function blockOf(windowMs: number, value: string, placedAtMs: number): string {
  return `${Math.floor(placedAtMs / windowMs)} ${value}`;
}

/** The places of the orders in each block. */
function blocksOf(orders: ObservedOrder[], feature: string, windowMs: number): number[][] {
  const keys = orders.map((order) => blockOf(windowMs, categoryOf(order, feature), order.placedAtMs));
  return [...groupBy(keys.keys(), (at) => keys[at]).values()];
}

/** The rank of each wait, less what the categories, the time of the week and slow drift explain (by backfitting). */
function residualsOf(orders: ObservedOrder[], categories: string[], longWaitMs: number): number[] {
  const waits = sorted(orders.map(({ seconds }) => seconds));
  const residuals = orders.map(({ seconds }) => countAtMost(waits, seconds) / waits.length - 0.5);
  const keys: ((order: ObservedOrder) => unknown)[] = [
    ...categories.map((feature) => (order: ObservedOrder) => categoryOf(order, feature)),
    ({ placedAtMs }) => Math.floor(placedAtMs / HOUR_MS) % 24,
    ({ placedAtMs }) => Math.floor(placedAtMs / (DAY_MS / 4)) % 28,
    ({ placedAtMs }) => Math.floor(placedAtMs / (WINDOW_GROWTH * longWaitMs)),
  ];
  for (const keyOf of keys) {
    for (const group of groupBy(orders.keys(), (at) => keyOf(orders[at])).values()) {
      const effect = sum(group.map((at) => residuals[at])) / (group.length + PRIOR_ORDERS);
      for (const at of group) residuals[at] -= effect;
    }
  }
  return residuals;
}

/** R² of each residual on the others of its block, and negative if they go opposite ways. */
function explainedBy(blocks: number[][], residuals: number[]): number {
  let [product, squares] = [0, 0];
  for (const block of blocks) {
    const total = sum(block.map((at) => residuals[at]));
    for (const at of block) {
      const others = (total - residuals[at]) / block.length;
      product += others * residuals[at];
      squares += others ** 2;
    }
  }
  return (product * Math.abs(product)) / (squares * sum(residuals.map((residual) => residual ** 2))) || 0;
}

/** Blocks that keep together the orders which share a fate; undefined if each has its own. */
export function findBlocking(observed: ObservedOrder[], categories: string[]): Blocking | undefined {
  const waits = sorted(observed.flatMap(({ open, seconds }) => (open ? [] : seconds)));
  const longWaitMs = Math.max(SECOND_MS * quantileOf(waits, LONG_WAIT_LEVEL), HOUR_MS);
  const orders = observed.filter((order) => SECOND_MS * order.watchedSeconds >= longWaitMs).slice(-SEARCHED_ORDERS);
  const residuals = residualsOf(orders, categories, longWaitMs);
  let best = { feature: '', windowMs: 0, explained: 0 };
  for (const feature of ['', ...categories]) {
    // Whole powers of a day, so that the blocks are the same from night to night.
    for (let windowMs = DAY_MS / WINDOW_GROWTH ** 4; windowMs <= longWaitMs; windowMs *= WINDOW_GROWTH) {
      const blocks = blocksOf(orders, feature, windowMs);
      const explained = explainedBy(blocks, residuals);
      if (blocks.length >= MIN_BLOCKS && explained > best.explained) best = { feature, windowMs, explained };
    }
  }
  if (best.explained < MIN_EXPLAINED) return undefined;
  // The edge of a window parts some orders that belong together, and wider windows have fewer edges.
  const wider = [Math.max(8 * best.windowMs, DAY_MS), 4 * best.windowMs, 2 * best.windowMs];
  const windowMs = wider.find((widerMs) => blocksOf(observed, best.feature, widerMs).length >= MANY_BLOCKS);
  return { ...best, windowMs: windowMs ?? best.windowMs };
}

/**
 * One order for each fate: those of a block count once if they came in the same hour, or are open and were placed in it.
 * Where a block explains little, that is mostly chance, so a share of its orders count all the same.
 */
export function distinctFates(observed: ObservedOrder[], blocking: Blocking | undefined): ObservedOrder[] {
  if (!blocking) return observed;
  const drawOf = ({ id }: ObservedOrder): number => hashUnit(id, SALTS.fate);
  const fates = groupBy(observed, ({ open, placedAtMs, latestSeconds, block }) => {
    return `${Math.floor((placedAtMs + (open ? 0 : SECOND_MS * latestSeconds)) / HOUR_MS)} ${block}`;
  });
  const picked = new Set([...fates.values()].map((fate) => fate.sort((a, b) => drawOf(a) - drawOf(b))[0]));
  return observed.filter((order) => picked.has(order) || drawOf(order) < (1 - blocking.explained) ** 2);
}
