import { tidyEvents } from '../events.js';
import type { OrderEvent } from '../order.js';
import { HIDDEN, type Mark, type RowCodec, type StoredEvent, toStoredEvent } from './rows.js';

export type MarkedEvent = OrderEvent & { mark?: Mark };

function keyOf({ event, atMs, place = '', parcel = '' }: OrderEvent): string {
  return `${atMs} ${event.length} ${place.length} ${event}${place}${parcel}`;
}

/** Every event that the store has heard of for one order, each once. */
export class EventLog {
  private readonly events = new Map<string, MarkedEvent>();

  constructor(stored: StoredEvent[], codec: RowCodec) {
    for (const one of stored) this.add(codec.toEvent(one), one[3] ?? undefined);
  }

  get all(): MarkedEvent[] {
    return [...this.events.values()];
  }

  get shown(): MarkedEvent[] {
    return tidyEvents(this.all.filter(({ mark }) => mark !== HIDDEN));
  }

  find(event: OrderEvent): MarkedEvent | undefined {
    return this.events.get(keyOf(event));
  }

  set(event: OrderEvent, mark?: Mark): void {
    this.events.set(keyOf(event), { ...event, mark });
  }

  /** An event that is known keeps its mark, and gains any features that this copy has. */
  add(event: OrderEvent, mark?: Mark): void {
    const known = this.find(event);
    if (!known) this.set(event, mark);
    else if (event.features) this.set(tidyEvents([known, event])[0], known.mark);
  }

  /** Adds an event, or brings it back. */
  show(event: OrderEvent): void {
    if (this.find(event)?.mark === HIDDEN) this.set(event);
    else this.add(event);
  }

  drop(isUnwanted: (event: MarkedEvent) => boolean): void {
    for (const [key, event] of this.events) if (isUnwanted(event)) this.events.delete(key);
  }

  /** Those that are shown come first, as an order has them. */
  toStored(shown = this.shown): StoredEvent[] {
    const hidden = tidyEvents(this.all.filter(({ mark }) => mark === HIDDEN));
    return [...shown, ...hidden].map((event) => toStoredEvent(event, event.mark));
  }
}
