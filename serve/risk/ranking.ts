import { featuresAt } from '../../orders/features.js';
import type { Order } from '../../orders/order.js';
import { hasEnded } from '../../orders/states.js';
import { type AnswerContext, deadlineMsOf } from '../answers/context.js';
import { forecastOf } from '../answers/forecast.js';
import { newsOf, type Snapshot, snapshotOf } from '../answers/snapshot.js';
import { Pacer } from '../pacer.js';
import { Entries, type Entry, type NewEntry, type Rank } from './entries.js';
import { type Filter, stageOf } from './filter.js';

/** The list has three parts, in this order. */
const TIER = { missed: 0, deadlineAhead: 1, noDeadline: 2 };

const MAX_STAGES = 100;
/** Bounds the memory: past it, the safer half of the orders is left off the list. */
const MAX_RANKED = 250_000;
const CUTOFF_SAMPLE = 1000;
/** Reading the clock costs more than comparing two ranks. */
const RANKS_BETWEEN_CLOCK_READINGS = 1000;

function compare(a: Rank, b: Rank): number {
  return a.tier - b.tier || a.score - b.score || (a.id < b.id ? -1 : Number(a.id > b.id));
}

function entryOf(snapshot: Snapshot, context: AnswerContext): NewEntry {
  const { order, progress } = snapshot;
  const deadlineMs = deadlineMsOf(order, context.deadline);
  const stage = stageOf(newsOf(order).at(-1));
  const traits = { id: order.id, features: featuresAt(order, Infinity), stage, state: progress.state, deadlineMs };
  if (deadlineMs !== undefined && deadlineMs <= context.nowMs) {
    return { ...traits, tier: TIER.missed, score: -deadlineMs, chance: 0 };
  }
  const forecast = forecastOf(snapshot, context);
  if (deadlineMs === undefined) {
    const score = hasEnded(progress.state) ? -2 : -forecast.shareArrived(context.nowMs);
    return { ...traits, tier: TIER.noDeadline, score, chance: undefined };
  }
  const chance = forecast.probabilityBy(deadlineMs, context.nowMs);
  return { ...traits, tier: TIER.deadlineAhead, score: chance, chance };
}

/** Keeps `best` sorted, and no longer than `limit`. */
function offer(best: Rank[], rank: Rank, limit: number): void {
  if (best.length === limit && compare(rank, best[limit - 1]) > 0) return;
  let [low, high] = [0, best.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (compare(best[middle], rank) < 0) low = middle + 1;
    else high = middle;
  }
  best.splice(low, 0, rank);
  if (best.length > limit) best.pop();
}

export interface PageRequest {
  after: Rank | undefined;
  limit: number;
  includeMissed: boolean;
  keeps?: Filter;
}

interface Page {
  ranks: Rank[];
  total: number;
  /** Of the orders that the filter keeps, whether they are listed or not. */
  missed: number;
  /** Of all the orders. */
  stages: string[];
  isLast: boolean;
}

/**
 * The open orders' risks, as of one time and one model. They are never sorted, which would hold up lookups for a
 * tenth of a second: a page is picked in one pass, which can pause anywhere, and a write changes one entry.
 */
export class Ranking {
  private readonly ranks = new Entries();
  private cutoff: Rank | undefined;

  constructor(
    readonly context: AnswerContext,
    private readonly maxRanked = MAX_RANKED,
  ) {}

  /** The ranking's own time, unless something has happened to the order since, which that would hide. */
  contextFor({ events = [], deliveredAtMs, cancelledAtMs }: Order, nowMs: number): AnswerContext {
    const isNews = (atMs: number | null): boolean => atMs !== null && atMs > this.context.nowMs;
    const hasNews = isNews(deliveredAtMs) || isNews(cancelledAtMs) || events.some(({ atMs }) => isNews(atMs));
    return hasNews ? { ...this.context, nowMs } : this.context;
  }

  update(order: Order, nowMs = this.context.nowMs): void {
    const context = this.contextFor(order, nowMs);
    const snapshot = snapshotOf(order, context);
    const rank = snapshot.order.status === 'open' ? entryOf(snapshot, context) : undefined;
    if (rank && (!this.cutoff || compare(rank, this.cutoff) <= 0)) this.ranks.set(rank);
    else this.remove(order.id);
  }

  remove(id: string): void {
    this.ranks.delete(id);
  }

  async addAll(batches: AsyncIterable<Order[]>, pacer: Pacer): Promise<void> {
    for await (const orders of batches) {
      for (const order of orders) {
        if (pacer.isDue) await pacer.pause();
        this.update(order);
      }
      if (this.ranks.size > this.maxRanked) await this.dropSaferHalf(pacer);
    }
  }

  async page({ after, limit, includeMissed, keeps }: PageRequest): Promise<Page> {
    const best: Rank[] = [];
    const stages = new Set<string>();
    let [total, missed] = [0, 0];
    await this.visit(new Pacer(), (entry) => {
      if (stages.size < MAX_STAGES) stages.add(entry.stage);
      if (keeps && !keeps(entry)) return;
      if (entry.tier === TIER.missed) missed++;
      if (!includeMissed && entry.tier === TIER.missed) return;
      total++;
      if (!after || compare(entry, after) > 0) offer(best, entry, limit + 1);
    });
    const ranks = best.slice(0, limit).map(({ tier, score, id }) => ({ tier, score, id }));
    return { ranks, total, missed, stages: [...stages].sort(), isLast: best.length <= limit };
  }

  private async dropSaferHalf(pacer: Pacer): Promise<void> {
    const step = Math.ceil(this.ranks.size / CUTOFF_SAMPLE);
    const sample: Rank[] = [];
    await this.visit(pacer, (rank, index) => index % step === 0 && sample.push(rank));
    const cutoff = sample.sort(compare)[sample.length >> 1];
    this.cutoff = cutoff;
    await this.visit(pacer, (rank) => compare(rank, cutoff) > 0 && this.ranks.delete(rank.id));
  }

  private async visit(pacer: Pacer, look: (entry: Entry, index: number) => void): Promise<void> {
    let index = 0;
    for (const rank of this.ranks) {
      look(rank, index++);
      if (index % RANKS_BETWEEN_CLOCK_READINGS === 0 && pacer.isDue) await pacer.pause();
    }
  }
}
