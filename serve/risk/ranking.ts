import { featuresAt } from '../../orders/features.js';
import type { Order } from '../../orders/order.js';
import { hasEnded } from '../../orders/states.js';
import { type AnswerContext, deadlineMsOf } from '../answers/context.js';
import { forecastOf } from '../answers/forecast.js';
import { newsOf, type Snapshot, snapshotOf } from '../answers/snapshot.js';
import { Pacer } from '../pacer.js';
import { Entries, type Entry, type Rank, type Traits } from './entries.js';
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

function traitsOf(snapshot: Snapshot, context: AnswerContext): Traits {
  const { order, progress } = snapshot;
  const deadlineMs = deadlineMsOf(order, context.deadline) ?? NaN;
  const traits = { id: order.id, stage: stageOf(newsOf(order).at(-1)), state: progress.state, deadlineMs };
  if (deadlineMs <= context.nowMs) return { ...traits, tier: TIER.missed, score: -deadlineMs, chance: 0 };
  const forecast = forecastOf(snapshot, context);
  if (Number.isNaN(deadlineMs)) {
    const score = hasEnded(progress.state) ? -2 : -forecast.shareArrived(context.nowMs);
    return { ...traits, tier: TIER.noDeadline, score, chance: NaN };
  }
  const chance = forecast.probabilityBy(deadlineMs, context.nowMs);
  return { ...traits, tier: TIER.deadlineAhead, score: chance, chance };
}

type PageRequest = { after: Rank | undefined; limit: number; includeMissed: boolean; keeps?: Filter };

/** `missed` is of the orders that the filter keeps, whether they are listed or not. `stages` are of all the orders. */
type Page = { ranks: Rank[]; total: number; missed: number; stages: string[]; isLast: boolean };

/**
 * The open orders' risks, as of one time and one model. They are never sorted, which would hold up lookups for a
 * tenth of a second: a page is picked in one pass, which can pause anywhere, and a write changes one entry.
 */
export class Ranking {
  private readonly ranks = new Entries();
  private cutoff: Rank | undefined;
  /** Until the scan ends: the orders written since it began, of which it may hold an older copy. */
  private written: Set<string> | undefined = new Set();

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
    const traits = snapshot.order.status === 'open' && traitsOf(snapshot, context);
    if (!traits || (this.cutoff && compare(traits, this.cutoff) > 0)) this.ranks.delete(order.id);
    else this.ranks.set(traits, featuresAt(snapshot.order, Infinity));
  }

  /** Shows a write at once. A deleted order is undefined. */
  note(id: string, order: Order | undefined, nowMs: number): void {
    this.written?.add(id);
    if (order) this.update(order, nowMs);
    else this.ranks.delete(id);
  }

  async addAll(batches: AsyncIterable<Order[]>, pacer: Pacer): Promise<void> {
    for await (const orders of batches) {
      for (const order of orders) {
        if (pacer.isDue) await pacer.pause();
        if (!this.written?.has(order.id)) this.update(order);
      }
      if (this.ranks.size > this.maxRanked) await this.dropSaferHalf(pacer);
    }
    this.written = undefined;
  }

  async page({ after, limit, includeMissed, keeps }: PageRequest): Promise<Page> {
    const best: Rank[] = [];
    let worst: Rank | undefined;
    const stages = new Set<string>();
    let [total, missed] = [0, 0];
    await this.visit(new Pacer(), (entry) => {
      if (stages.size < MAX_STAGES) stages.add(entry.stage);
      if (keeps && !keeps(entry)) return;
      if (entry.tier === TIER.missed) missed++;
      if (!includeMissed && entry.tier === TIER.missed) return;
      total++;
      if ((after && compare(entry, after) <= 0) || (worst && compare(entry, worst) > 0)) return;
      // Now and then the candidates are cut to a page and one more, whose rank the later ones must beat.
      if (best.push(entry) <= 2 * limit) return;
      best.sort(compare).splice(limit + 1);
      worst = best[limit];
    });
    best.sort(compare);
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
