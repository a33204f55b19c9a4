import type { EventOfOrder } from '../events.js';
import type { OrderEvent } from '../order.js';
import { IdIndex } from './id-index.js';
import { Spool } from './spool.js';

const NO_MORE = -1;

/** Adjacent events of one order, after the position of that order's run before. */
type Run = [previous: number, orderId: string, events: OrderEvent[]];

/** A file's events, kept on disk until their orders come, so that memory does not grow with them. */
export class EventSpool {
  /** How many have been added and not taken. */
  left = 0;
  private readonly lastRuns = new IdIndex();
  private readonly taken = new IdIndex();
  private readonly runs = new Spool<Run>();

  add(events: EventOfOrder[]): void {
    this.left += events.length;
    let run: OrderEvent[] = [];
    for (const [at, { orderId, event }] of events.entries()) {
      run.push(event);
      if (events[at + 1]?.orderId === orderId) continue;
      this.lastRuns.add(orderId, NO_MORE);
      this.lastRuns.set(orderId, this.runs.add([this.lastRuns.get(orderId) ?? NO_MORE, orderId, run]));
      run = [];
    }
  }

  /** Ask once for each order. */
  take(orderId: string): OrderEvent[] {
    const runs: OrderEvent[][] = [];
    for (let position = this.lastRuns.get(orderId) ?? NO_MORE; position !== NO_MORE; ) {
      const [previous, id, events] = this.runs.read(position);
      // Another id may have the same hash.
      if (id === orderId) runs.push(events);
      position = previous;
    }
    const events = runs.flat();
    if (events.length > 0) this.taken.add(orderId, 0);
    this.left -= events.length;
    return events;
  }

  /** The first few ids whose events nobody took. */
  idsLeft(count: number): string[] {
    const ids = new Set<string>();
    for (const [, orderId] of this.runs.all()) {
      if (this.taken.get(orderId) === undefined && ids.add(orderId).size === count) break;
    }
    return [...ids];
  }

  close(): void {
    this.runs.close();
  }
}
