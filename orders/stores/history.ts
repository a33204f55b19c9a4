import { tidyEvents } from '../events.js';
import type { OrderEvent } from '../order.js';
import { HIDDEN, type Mark, type StoredEvent, toEvent, toStoredEvent } from './rows.js';

export type MarkedEvent = OrderEvent & { mark?: Mark };

function keyOf({ event, atMs, place = '' }: OrderEvent): string {
  return `${atMs} ${event.length} ${event}${place}`;
}

/** Every event that the store has heard of for one order, each once. */
export class History {
  private readonly events = new Map<string, MarkedEvent>();

  constructor(stored: StoredEvent[] | null) {
    for (const one of stored ?? []) this.set(toEvent(one), one[3]);
  }

  get all(): MarkedEvent[] {
    return [...this.events.values()];
  }

  get shown(): MarkedEvent[] {
    return this.all.filter(({ mark }) => mark !== HIDDEN);
  }

  get hidden(): MarkedEvent[] {
    return this.all.filter(({ mark }) => mark === HIDDEN);
  }

  find(event: OrderEvent): MarkedEvent | undefined {
    return this.events.get(keyOf(event));
  }

  set(event: OrderEvent, mark?: Mark): void {
    this.events.set(keyOf(event), { ...event, mark });
  }

  /** Adds an event, or brings it back. */
  show(event: OrderEvent): void {
    const known = this.find(event);
    if (!known || known.mark === HIDDEN) this.set(event);
  }

  drop(isUnwanted: (event: MarkedEvent) => boolean): void {
    for (const [key, event] of this.events) if (isUnwanted(event)) this.events.delete(key);
  }

  /** Those that are shown come first, as an order has them. */
  toStored(): StoredEvent[] | null {
    if (this.events.size === 0) return null;
    const tidy: MarkedEvent[] = [...tidyEvents(this.shown), ...tidyEvents(this.hidden)];
    return tidy.map((event) => toStoredEvent(event, event.mark));
  }
}
