import { groupBy } from '../../core/statistics.js';
import type { EventOfOrder } from '../events.js';
import type { Order, OrderEvent } from '../order.js';
import { foldReference, namesOf } from '../references.js';
import { IdIndex } from './id-index.js';
import { Spool } from './spool.js';

/** Leads the key of the events that have a parcel and no order's id. No id begins with it. */
const BY_PARCEL = '\0';

/** A file's events, kept on disk until their orders come, so that memory does not grow with them. */
export class EventSpool {
  /** How many have been added and not taken. */
  left = 0;
  private readonly taken = new IdIndex();
  private readonly runs = new Spool<[key: string, events: OrderEvent[]]>();

  add(events: EventOfOrder[]): void {
    this.left += events.length;
    const byKey = groupBy(events, ({ orderId, event }) => orderId || BY_PARCEL + foldReference(event.parcel ?? ''));
    for (const [key, run] of byKey) this.runs.add([key, run.map(({ event }) => event)], key);
  }

  /** The events of an order, and of the parcels that it or those events name. Ask once for each order. */
  take({ id, references, events = [] }: Order): OrderEvent[] {
    const own = this.takeUnder(id);
    const parcels = namesOf({ references, events: [...events, ...own] });
    return own.concat(...parcels.map((name) => this.takeUnder(BY_PARCEL + name)));
  }

  /** The first few ids whose events nobody took. */
  idsLeft(count: number): string[] {
    const ids = new Set<string>();
    for (const [key] of this.runs.all()) {
      if (this.taken.get(key) === 0 && ids.add(key.replace(BY_PARCEL, '')).size === count) break;
    }
    return [...ids];
  }

  close(): void {
    this.runs.close();
  }

  private takeUnder(wanted: string): OrderEvent[] {
    const events = this.runs.under(wanted).flatMap(([key, run]) => (key === wanted ? run : []));
    if (events.length > 0 && this.taken.add(wanted, 1) === 1) this.left -= events.length;
    return events;
  }
}
