import type { Order, OrderEvent } from '../order.js';
import type { OrderSchema } from '../schema.js';
import { Statuses } from '../statuses.js';
import { areSameFacts, factsOf, furthest, mergeFacts } from './facts.js';
import { History } from './history.js';
import { type Facts, FROM_ROW, HIDDEN, type Row, type RowCodec, type StoredEvent } from './rows.js';

/** What an import says of one order: its row in the file of orders, and its part of the file of events. */
export type Given = [row: Row | null, events: StoredEvent[]];

/** Which of an import's files are the truth. */
export interface Replacing {
  orders: boolean;
  events: boolean;
}

export interface Imported {
  row: Row;
  isDeclined: boolean;
  newEvents: number;
}

const TIME_INDEX = { delivered: 2, cancelled: 3 } as const;

/** `last` is kept only where it differs from the order, which spares most orders a second copy. */
function toRow(id: string, facts: Facts, history: History, last: Facts): Row {
  return [id, ...facts, history.toStored(), areSameFacts(facts, last) ? null : last];
}

/** The order as it was last imported, or else first written. */
function lastImportOf(row: Row): Facts {
  return row[7] ?? factsOf(row);
}

/**
 * How a stored order changes, as pure functions of its row. A write through the API always applies. An import applies
 * only what is new since the last one, so that corrections stick.
 */
export class Revisions {
  private readonly statuses: Statuses;

  constructor(
    private readonly codec: RowCodec,
    private readonly schema: OrderSchema,
  ) {
    this.statuses = new Statuses(schema);
  }

  written(stored: Row | undefined, order: Order): Row {
    const row = this.codec.toRow(order, stored);
    const wanted = new History(row[6]);
    const history = new History(stored?.[6] ?? null);
    for (const event of history.shown) if (!wanted.find(event)) history.set(event, HIDDEN);
    for (const event of wanted.all) history.show(event);
    return toRow(row[0], factsOf(row), history, lastImportOf(stored ?? row));
  }

  posted(stored: Row, events: OrderEvent[]): Row {
    const history = new History(stored[6]);
    const last = lastImportOf(stored);
    const heard = history.hidden;
    for (const event of events) history.show(event);
    return toRow(stored[0], this.settle(factsOf(stored), last, history, heard), history, last);
  }

  /** Undefined for events of an unknown order. */
  imported(known: Row | undefined, [file, storedEvents]: Given, replacing: Replacing): Imported | undefined {
    const stored: Row | null = known ?? (file && [file[0], ...factsOf(file), null, null]);
    if (!stored) return undefined;
    // Most rows of most imports are new or the same, and have no events.
    const isPlain = file && !file[6] && !stored[6] && !stored[7] && storedEvents.length === 0;
    if (isPlain && (!known || areSameFacts(factsOf(known), factsOf(file)))) {
      return { row: stored, isDeclined: false, newEvents: 0 };
    }
    const history = new History(stored[6]);
    const ownEvents = new History(file?.[6] ?? null);
    const events = new History(storedEvents).all;
    const newEvents = events.filter((event) => !history.find(event)).length;
    const last = file ? this.asInFile(stored, file) : lastImportOf(stored);

    let facts = factsOf(stored);
    if (file) facts = replacing.orders ? last : mergeFacts(facts, last, lastImportOf(stored));
    else if (replacing.events) facts = this.reopened(facts, last, history.hidden);

    if (replacing.orders || replacing.events) {
      const given = new History(storedEvents);
      history.drop((event) => {
        if (event.mark === HIDDEN) return true;
        if (ownEvents.find(event) || given.find(event)) return false;
        return event.mark === FROM_ROW ? file !== null : replacing.events;
      });
    }
    this.addOwnEvents(history, ownEvents);
    for (const event of events) if (!history.find(event)) history.set(event);
    facts = this.settle(facts, last, history, history.hidden);

    const isDeclined =
      [...ownEvents.all, ...events].some((event) => this.isTakenBack(event, history, facts)) ||
      (file !== null && this.differsFromFile(facts, last, history, ownEvents));
    return { row: toRow(stored[0], facts, history, last), isDeclined, newEvents };
  }

  /** The file says nothing of features that are not configured, so they stay. */
  private asInFile(stored: Row, file: Row): Facts {
    const others = Object.entries(stored[5]).filter(([name]) => !this.codec.kinds.has(name));
    const features = others.length > 0 ? { ...Object.fromEntries(others), ...file[5] } : file[5];
    return [file[1], file[2], file[3], file[4], features];
  }

  private isMilestone({ event, place }: OrderEvent): boolean {
    return place === undefined && Object.hasOwn(this.schema.milestones, event);
  }

  /** A milestone's column holds one time, so a new one takes the place of the old. */
  private addOwnEvents(history: History, ownEvents: History): void {
    for (const event of ownEvents.all) {
      if (history.find(event)) continue;
      if (this.isMilestone(event)) {
        history.drop((old) => old.mark === FROM_ROW && old.event === event.event && !ownEvents.find(old));
      }
      history.set(event, FROM_ROW);
    }
  }

  /** Hides the closing events that `history` shows, and applies them. `heard` are those from before. */
  private settle(facts: Facts, last: Facts, history: History, heard: OrderEvent[]): Facts {
    const closing = history.shown.filter(({ event }) => this.statuses.afterEvent(event) !== 'open');
    if (closing.length === 0) return facts;
    for (const event of closing) history.set(event, HIDDEN);
    const standing = heard.filter((event) => this.gaveTheTime(event, facts, last));
    return this.closed(this.reopened(facts, last, heard), [...standing, ...closing]);
  }

  /** The order's own time wins, and else the earliest event's. */
  private closed(own: Facts, events: OrderEvent[]): Facts {
    const facts: Facts = [...own];
    for (const { event, atMs } of events) {
      const status = this.statuses.afterEvent(event);
      if (status === 'open') continue;
      const index = TIME_INDEX[status];
      facts[index] = own[index] ?? Math.min(facts[index] ?? atMs, atMs);
      facts[1] = furthest(facts[1], status);
    }
    return facts;
  }

  /** The order without what closing events gave it. */
  private reopened(facts: Facts, last: Facts, heard: OrderEvent[]): Facts {
    const undone = heard.filter((event) => this.gaveTheTime(event, facts, last));
    if (undone.length === 0) return facts;
    const statuses = undone.map(({ event }) => this.statuses.afterEvent(event));
    const deliveredAtMs = statuses.includes('delivered') ? null : facts[2];
    const cancelledAtMs = statuses.includes('cancelled') ? null : facts[3];
    const byTimes = this.statuses.of(undefined, deliveredAtMs, cancelledAtMs);
    const status = statuses.includes(facts[1]) ? furthest(byTimes, last[1] === facts[1] ? last[1] : 'open') : facts[1];
    return [facts[0], status, deliveredAtMs, cancelledAtMs, facts[4]];
  }

  private gaveTheTime({ event, atMs }: OrderEvent, facts: Facts, last: Facts): boolean {
    const status = this.statuses.afterEvent(event);
    return status !== 'open' && facts[TIME_INDEX[status]] === atMs && last[TIME_INDEX[status]] !== atMs;
  }

  private isTakenBack(event: OrderEvent, history: History, facts: Facts): boolean {
    if (history.find(event)?.mark !== HIDDEN) return false;
    const status = this.statuses.afterEvent(event.event);
    return status === 'open' || facts[TIME_INDEX[status]] === null;
  }

  /** A file that leaves deliveries to events does not differ for that. */
  private differsFromFile(facts: Facts, file: Facts, history: History, ownEvents: History): boolean {
    const standing = history.hidden.filter((event) => this.gaveTheTime(event, facts, file));
    if (!areSameFacts(facts, this.closed(file, standing))) return true;
    const named = new Set(ownEvents.all.map(({ event }) => event));
    return history.all.some((event) => event.mark === FROM_ROW && this.isMilestone(event) && !named.has(event.event));
  }
}

export function areSameRows(one: Row, other: Row): boolean {
  return areSameOrders(one, other) && areSameFacts(lastImportOf(one), lastImportOf(other));
}

export function areSameOrders(one: Row, other: Row): boolean {
  return areSameFacts(factsOf(one), factsOf(other)) && JSON.stringify(one[6]) === JSON.stringify(other[6]);
}
