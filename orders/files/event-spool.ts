import type { EventOfOrder } from '../events.js';
import type { Order, OrderEvent } from '../order.js';
import { foldReference, namesOf } from '../references.js';
import { IdIndex } from './id-index.js';
import { Spool } from './spool.js';

const NO_MORE = -1;

/** Adjacent events of one order, after the position of that order's run before. */
type Run = [previous: number, orderId: string, events: OrderEvent[]];

/** Leads the key of the events that have a parcel and no order's id. No id begins with it. */
const BY_PARCEL = '\0';

function keyOf({ orderId, event }: EventOfOrder): string {
  return orderId || BY_PARCEL + foldReference(event.parcel ?? '');
}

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
    const keys = events.map(keyOf);
    for (const [at, orderId] of keys.entries()) {
      run.push(events[at].event);
      if (keys[at + 1] === orderId) continue;
      this.lastRuns.add(orderId, NO_MORE);
      this.lastRuns.set(orderId, this.runs.add([this.lastRuns.get(orderId) ?? NO_MORE, orderId, run]));
      run = [];
    }
  }

  /** The events of an order, and of the parcels that it or those events name. Ask once for each order. */
  take({ id, references, events = [] }: Order): OrderEvent[] {
    const own = this.takeUnder(id);
    return own.concat(
      ...namesOf({ references, events: [...events, ...own] }).map((name) => this.takeUnder(BY_PARCEL + name)),
    );
  }

  private takeUnder(orderId: string): OrderEvent[] {
    const runs: OrderEvent[][] = [];
    for (let position = this.lastRuns.get(orderId) ?? NO_MORE; position !== NO_MORE; ) {
      const [previous, id, events] = this.runs.read(position);
      // Another id may have the same hash.
      if (id === orderId) runs.push(events);
      position = previous;
    }
    const events = runs.flat();
    if (events.length > 0 && this.taken.add(orderId, 0)) this.left -= events.length;
    return events;
  }

  /** The first few ids whose events nobody took. */
  idsLeft(count: number): string[] {
    const ids = new Set<string>();
    for (const [, orderId] of this.runs.all()) {
      if (this.taken.get(orderId) === undefined && ids.add(orderId.replace(BY_PARCEL, '')).size === count) break;
    }
    return [...ids];
  }

  close(): void {
    this.runs.close();
  }
}
