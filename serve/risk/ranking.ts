import type { Order } from '../../orders/order.js';
import { type Basis, deadlineMsOf, placementOf } from '../answers/basis.js';
import { Forecast } from '../answers/forecast.js';
import { Pacer } from '../pacer.js';

/** The list has three parts, in this order. */
const TIER = { missed: 0, deadlineAhead: 1, noDeadline: 2 };

/** An order's place in the list: by tier, then by rising score, then by id. */
export interface Rank {
  tier: number;
  score: number;
  id: string;
}

/** Bounds the memory, at about 40 MB: past it, the safer half of the orders is left off the list. */
const MAX_RANKED = 250_000;
const CUTOFF_SAMPLE = 1000;
/** Reading the clock costs more than comparing two ranks. */
const RANKS_BETWEEN_CLOCK_READINGS = 1000;

function compare(a: Rank, b: Rank): number {
  return a.tier - b.tier || a.score - b.score || (a.id < b.id ? -1 : Number(a.id > b.id));
}

function rankOf(order: Order, basis: Basis): Rank {
  const { id } = order;
  const deadlineMs = deadlineMsOf(order, basis.deadline);
  if (deadlineMs !== undefined && deadlineMs <= basis.nowMs) return { tier: TIER.missed, score: -deadlineMs, id };
  const forecast = new Forecast(basis.model, placementOf(order, basis));
  if (deadlineMs === undefined) return { tier: TIER.noDeadline, score: -forecast.shareArrived(basis.nowMs), id };
  return { tier: TIER.deadlineAhead, score: forecast.probabilityBy(deadlineMs, basis.nowMs), id };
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
}

/**
 * The open orders' risks, as of one time and one model. They are never sorted, which would hold up lookups for a
 * tenth of a second: a page is picked in one pass, which can pause anywhere, and a write changes one entry.
 */
export class Ranking {
  private readonly ranks = new Map<string, Rank>();
  private cutoff: Rank | undefined;

  constructor(
    readonly basis: Basis,
    private readonly maxRanked = MAX_RANKED,
  ) {}

  update(order: Order): void {
    const rank = order.status === 'open' ? rankOf(order, this.basis) : undefined;
    if (rank && (!this.cutoff || compare(rank, this.cutoff) <= 0)) this.ranks.set(order.id, rank);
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

  async page({ after, limit, includeMissed }: PageRequest): Promise<{ ranks: Rank[]; total: number; isLast: boolean }> {
    const best: Rank[] = [];
    let total = 0;
    await this.visit(new Pacer(), (rank) => {
      if (!includeMissed && rank.tier === TIER.missed) return;
      total++;
      if (!after || compare(rank, after) > 0) offer(best, rank, limit + 1);
    });
    return { ranks: best.slice(0, limit), total, isLast: best.length <= limit };
  }

  private async dropSaferHalf(pacer: Pacer): Promise<void> {
    const step = Math.ceil(this.ranks.size / CUTOFF_SAMPLE);
    const sample: Rank[] = [];
    await this.visit(pacer, (rank, index) => index % step === 0 && sample.push(rank));
    const cutoff = sample.sort(compare)[sample.length >> 1];
    this.cutoff = cutoff;
    await this.visit(pacer, (rank) => compare(rank, cutoff) > 0 && this.ranks.delete(rank.id));
  }

  private async visit(pacer: Pacer, look: (rank: Rank, index: number) => void): Promise<void> {
    let index = 0;
    for (const rank of this.ranks.values()) {
      look(rank, index++);
      if (index % RANKS_BETWEEN_CLOCK_READINGS === 0 && pacer.isDue) await pacer.pause();
    }
  }
}
