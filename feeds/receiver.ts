import type { IncomingHttpHeaders } from 'node:http';
import { ZodError } from 'zod';
import { BywhenError } from '../core/errors.js';
import type { Order } from '../orders/order.js';
import type { OrderSchema } from '../orders/schema.js';
import type { OrderStore } from '../orders/stores/order-store.js';
import { applyFacts, type Rules } from './apply.js';
import type { Facts, Reading } from './feed.js';
import { isRaw } from './parcels.js';
import { readingOf } from './reading.js';
import { FEEDS, type FeedName, type FeedSettings } from './settings.js';

/** What became of a message. docs/feeds.md says what each means. */
export const OUTCOMES = ['stored', 'held', 'test', 'ignored', 'unknown', 'invalid', 'refused'] as const;
export type Outcome = (typeof OUTCOMES)[number];

/** Held for an order that was removed, so that it joins and removes the order if a late message brings that back. */
const FORGOTTEN = 'forgotten_by_feed';
const GONE = new Error('The order was removed meanwhile.');

/** Takes one feed's messages into a store, and counts them. */
export class Receiver {
  readonly counts = Object.fromEntries(OUTCOMES.map((outcome) => [outcome, 0])) as Record<Outcome, number>;
  lastAtMs: number | undefined;
  private readonly reading: Reading;
  private readonly rules: Rules;

  constructor(
    readonly name: FeedName,
    private readonly store: OrderStore,
    settings: OrderSchema & { feeds?: FeedSettings },
    private readonly listener?: { note(order: Order): void; forget(id: string): void },
  ) {
    const paths = settings.feeds?.[name].features ?? {};
    this.reading = readingOf(settings, paths);
    this.rules = { ...settings, mapped: Object.keys(paths) };
  }

  /** Resolves once all that the message says is durable. If it is cut short, the same message again completes it. */
  async receive(body: unknown, headers: IncomingHttpHeaders): Promise<Outcome> {
    const facts = this.read(body, headers);
    const { order, reference, events = [], forgotten = [] } = facts;
    let outcome: Outcome = order || forgotten.length > 0 ? 'stored' : 'ignored';
    for (const one of forgotten) await this.forget(one);
    if (order) await this.update(order.id, facts);
    else if (reference !== undefined && events.length > 0) {
      let ids = await this.store.find(reference);
      if (ids.length === 0)
        ids = await this.store.addEventsByReference(reference, events).then(() => this.store.find(reference));
      await Promise.all(ids.map((id) => this.update(id, facts)));
      outcome = ids.length > 0 ? 'stored' : 'held';
    }
    this.counts[facts.skipped ?? outcome]++;
    return facts.skipped ?? outcome;
  }

  /** The error names a field and never its value, which may be personal. */
  private read(body: unknown, headers: IncomingHttpHeaders): Facts {
    try {
      return FEEDS[this.name].read(body, headers, this.reading);
    } catch (error) {
      if (!(error instanceof ZodError)) throw error;
      this.counts.invalid++;
      const path = error.issues[0].path.join('.');
      const cause = path ? `"${path}" is missing or not valid` : 'it is no JSON object';
      throw new BywhenError(
        'bad_request',
        'input',
        `The message cannot be read: ${cause}. Give it as ${this.name} sent it.`,
      );
    }
  }

  private async update(id: string, facts: Facts): Promise<void> {
    const blank: Order = { id, placedAtMs: 0, status: 'open', deliveredAtMs: null, cancelledAtMs: null, features: {} };
    let count: number | undefined;
    const change = (stored: Order | undefined): Order => {
      if (!stored && !facts.order) throw GONE;
      const changed = applyFacts(stored ?? blank, facts, this.rules);
      count = changed.events?.length;
      return changed;
    };
    const order = await this.store.write(id, change, facts.order?.updatedAtMs).catch((error) => {
      if (error !== GONE) throw error;
    });
    if (!order) return;
    const forgotten = order.events?.find(({ event }) => event === FORGOTTEN)?.parcel;
    if (forgotten !== undefined) return this.forget(forgotten);
    // Events that were held have joined the order as they came.
    if (order.events?.length !== count || order.events?.some(isRaw)) return this.update(id, {});
    this.listener?.note(order);
  }

  private async forget(reference: string): Promise<void> {
    let ids = await this.store.find(reference);
    do {
      await this.store.remove(ids);
      for (const id of ids) this.listener?.forget(id);
      await this.store.addEventsByReference(reference, [{ event: FORGOTTEN, atMs: 0, parcel: reference }]);
      ids = await this.store.find(reference);
    } while (ids.length > 0);
  }
}
