import { tidyEvents } from '../events.js';
import { reportedOf, withFacts } from '../lifecycle.js';
import type { FeatureKind, FeatureKinds, Order, OrderEvent, OrderStatus, ReportedOutcome } from '../order.js';
import { namesOf } from '../references.js';
import { type OrderSchema, storedKinds } from '../schema.js';
import { type State, stateOf, statusOf } from '../states.js';
import { Statuses } from '../statuses.js';

/** A stored value tells its own kind: a category is a string, a number a number, and a time `[epochMs]`. */
export type StoredValue = string | number | [number];
export type StoredFeatures = Record<string, StoredValue>;
type StoredOutcome = [status: OrderStatus, deliveredAtMs: number | null, cancelledAtMs: number | null];
type Columns = [placedAtMs: number, ...outcome: StoredOutcome, features: StoredFeatures];

/** What a shop says of an order beyond the columns of the table. */
export interface Extras {
  state?: State;
  moreToShip?: boolean;
  references?: string[];
}

/** What a shop says of an order, apart from its events. */
export type Facts = [...columns: Columns, extras?: Extras];

/** What is kept of an order beside its columns and its events. */
interface Annex extends Extras {
  /** Where events changed the outcome in the columns: the shop's own, and the one that was written there. */
  outcome?: [reported: StoredOutcome, written: StoredOutcome];
  /** When the first deadline is known to have stood, if an import has said so. */
  firstSeenAtMs?: number;
  feedState?: string;
}

/** The mark of an event that came in its order's own row, as a milestone does. */
export const FROM_ROW = 1;
/** The mark of an event that a correction took away, which is kept only to be known again. */
export const HIDDEN = 2;

export type Mark = typeof FROM_ROW | typeof HIDDEN;
export type StoredEvent = [
  event: string,
  atMs: number,
  place?: string | null,
  mark?: Mark | null,
  parcel?: string | null,
  features?: OrderEvent['features'] | null,
];

/** The annex ends the list of events, as a hidden one with no name, so that servers of 0.2 can still read the list. */
type StoredAnnex = ['', 0, null, typeof HIDDEN, null, null, Annex];

/** An order as both stores keep it: `ROW_COLUMNS`, then its details. Only a write reads `imported`. */
export type Row = [
  id: string,
  ...columns: Columns,
  events: (StoredEvent | StoredAnnex)[] | null,
  imported?: Facts | null,
];

/** A row taken apart. */
export interface Unpacked {
  facts: Facts;
  events: StoredEvent[];
  firstSeenAtMs?: number;
  feedState?: string;
}

export const ROW_COLUMNS = 'id, placed_at_ms, status, delivered_at_ms, cancelled_at_ms, features';

/** Few enough that decoding one batch takes about a millisecond. */
export const SCAN_BATCH = 250;

/** The id from which a scan goes on after a full page: the least text after the last id, as none holds U+0000. */
export function nextPageFrom(rows: Row[]): string | undefined {
  return rows.length < SCAN_BATCH ? undefined : `${rows[rows.length - 1][0]}\x01`;
}

/** Quicker than a pattern on the short texts that orders have. */
function mayNeedEscape(text: string): boolean {
  for (let at = 0; at < text.length; at++) if (text.charCodeAt(at) < 2 || text.charCodeAt(at) >= 0xd800) return true;
  return false;
}

/** Postgres refuses U+0000 and SQLite cuts text at it, so it is escaped, in a way that keeps the sort order. */
export function escapeText(text: string): string {
  if (!mayNeedEscape(text)) return text;
  return text
    .replaceAll('\x01', '\x01\x02')
    .replaceAll('\0', '\x01\x01')
    .replace(/\p{Cs}/gu, '\ufffd');
}

export function unescapeText(text: string): string {
  if (!text.includes('\x01')) return text;
  return text.replaceAll('\x01\x01', '\0').replaceAll('\x01\x02', '\x01');
}

export function kindOf(value: StoredValue): FeatureKind {
  if (typeof value === 'string') return 'category';
  return typeof value === 'number' ? 'number' : 'time';
}

function wholeMs(atMs: number | null): number | null {
  return atMs === null ? null : Math.round(atMs);
}

function mapTexts<Values extends object>(values: Values, change: (text: string) => string): Values {
  const changed = (value: unknown): unknown => (typeof value === 'string' ? change(value) : value);
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, changed(value)])) as Values;
}

export function toStoredEvent({ event, atMs, place, parcel, features }: OrderEvent, mark?: Mark): StoredEvent {
  const stored: StoredEvent = [escapeText(event), Math.round(atMs), place ? escapeText(place) : null, mark ?? null];
  if (parcel || features)
    stored.push(parcel ? escapeText(parcel) : null, features ? mapTexts(features, escapeText) : null);
  while (stored.at(-1) === null) stored.pop();
  return stored;
}

function withoutEmpty<Values extends object>(values: Values): Values | undefined {
  const entries = Object.entries(values).filter(([, value]) => value !== undefined);
  return entries.length > 0 ? (Object.fromEntries(entries) as Values) : undefined;
}

export function mayHaveReferences(row: Row | undefined): boolean {
  return row?.[6]?.some((event) => event[4] || (event as StoredAnnex)[6]?.references) ?? false;
}

export function toFacts(columns: Columns, { state, moreToShip, references }: Extras): Facts {
  const extras = withoutEmpty({ state, moreToShip, references });
  return extras ? [...columns, extras] : columns;
}

/**
 * Turns orders into rows and back, for one configuration. A value stored under another kind than the configured one
 * reads as missing, so that a postcode is never taken for an amount, nor an amount for a time.
 */
export class RowCodec {
  readonly kinds: Map<string, FeatureKind>;
  readonly statuses: Statuses;

  constructor(schema: OrderSchema) {
    this.kinds = new Map(Object.entries(storedKinds(schema)));
    this.statuses = new Statuses(schema);
  }

  /** `replaced` are the features that this order's take the place of; what this configuration cannot see there is kept. */
  factsOf(order: Order, replaced?: StoredFeatures): Facts {
    // A spread copies a key named __proto__ as data, and assigning to an own key then leaves the prototype alone.
    const features: StoredFeatures = { ...order.features };
    for (const name in features) {
      const value = order.features[name];
      if (typeof value === 'string') features[name] = escapeText(value);
      else if (this.kinds.get(name) === 'time') features[name] = [value];
    }
    const { status, deliveredAtMs, cancelledAtMs, state } = reportedOf(order);
    const all = replaced ? this.withUnseen(features, replaced) : features;
    const placedAtMs = Math.round(order.placedAtMs);
    const columns: Columns = [placedAtMs, status, wholeMs(deliveredAtMs), wholeMs(cancelledAtMs), all];
    const { moreToShip, references } = order;
    if (state === undefined && moreToShip === undefined && references === undefined) return columns;
    return toFacts(columns, { state, moreToShip, references: references?.map(escapeText) });
  }

  toEvent(stored: StoredEvent): OrderEvent {
    const event: OrderEvent = { event: unescapeText(stored[0]), atMs: stored[1] };
    if (stored[2]) event.place = unescapeText(stored[2]);
    if (stored[4]) event.parcel = unescapeText(stored[4]);
    if (stored[5]) event.features = mapTexts(stored[5], unescapeText);
    return this.statuses.interpret(event);
  }

  /** The columns hold the outcome after the events, `written`, which is what the index of open orders goes by. */
  pack(id: string, { facts, events, ...kept }: Unpacked, written: StoredOutcome, imported: Facts | null): Row {
    const reported: StoredOutcome = [facts[1], facts[2], facts[3]];
    const differs = reported.some((value, index) => value !== written[index]);
    const outcome: Annex['outcome'] = differs ? [reported, written] : undefined;
    const annex = withoutEmpty<Annex>({ ...facts[5], ...kept, outcome });
    const list: Row[6] = annex ? [...events, ['', 0, null, HIDDEN, null, null, annex]] : events;
    return [id, facts[0], ...written, facts[4], list.length > 0 ? list : null, imported];
  }

  unpack(row: Row): Unpacked {
    const list = row[6] ?? [];
    const last = list.at(-1);
    if (last?.[0] !== '')
      return this.withClosingEvents([row[1], row[2], row[3], row[4], row[5]], list as StoredEvent[], row[7]);
    const { outcome, firstSeenAtMs, feedState, ...extras } = (last as StoredAnnex)[6] ?? {};
    const written: StoredOutcome = [row[2], row[3], row[4]];
    // A release that knows no annex may have written another outcome since.
    const reported = outcome?.[1].every((value, index) => value === written[index]) ? outcome[0] : written;
    const facts = toFacts([row[1], ...reported, row[5]], extras);
    return { facts, events: list.slice(0, -1) as StoredEvent[], firstSeenAtMs, feedState };
  }

  toOrder(row: Row): Order {
    const { facts, events, feedState } = this.unpack(row);
    const [placedAtMs, status, deliveredAtMs, cancelledAtMs, stored, extras] = facts;
    const features = { ...stored } as Order['features'];
    for (const name in stored) {
      const value = stored[name];
      if (this.isOfAnotherKind(name, value)) delete features[name];
      else if (typeof value === 'string') features[name] = unescapeText(value);
      else if (typeof value === 'object') features[name] = value[0];
    }
    const order: Order = { id: unescapeText(row[0]), placedAtMs, status, deliveredAtMs, cancelledAtMs, features };
    if (!row[6]) return order;
    if (extras?.moreToShip !== undefined) order.moreToShip = extras.moreToShip;
    if (extras?.references) order.references = extras.references.map(unescapeText);
    const shown: OrderEvent[] = [];
    for (const event of events) if (event[3] !== HIDDEN) shown.push(this.toEvent(event));
    const reported: ReportedOutcome = { status, deliveredAtMs, cancelledAtMs };
    if (extras?.state) reported.state = extras.state;
    // The order of events at one time depends on the configuration.
    const whole = withFacts(order, reported, tidyEvents(shown));
    if (feedState) whole.feedState = feedState;
    return whole;
  }

  /** The entries that these rows have in the index of references. */
  indexEntries(rows: Row[]): [reference: string, id: string][] {
    return rows
      .filter(mayHaveReferences)
      .flatMap((row) => namesOf(this.toOrder(row)).map((name): [string, string] => [escapeText(name), row[0]]));
  }

  /** Of every name and kind that was ever written, those that `toOrder` gives with one certain kind. */
  readableKinds(written: [name: string, kind: FeatureKind][]): FeatureKinds {
    const hasOneKind = (name: string): boolean => written.filter(([other]) => other === name).length === 1;
    return Object.fromEntries(
      written.filter(([name, kind]) => (this.kinds.has(name) ? this.kinds.get(name) === kind : hasOneKind(name))),
    );
  }

  /** 0.2 hid an event that closed its order, and wrote its time as the order's own. This takes the two apart again. */
  private withClosingEvents(facts: Facts, stored: StoredEvent[], imported?: Facts | null): Unpacked {
    if (facts[1] === 'open' || stored.every((event) => event[3] !== HIDDEN)) return { facts, events: stored };
    const events = stored.map((event): StoredEvent => {
      const status = event[3] === HIDDEN ? statusOf(stateOf(this.toEvent(event))) : 'open';
      const index = status === 'delivered' ? 2 : 3;
      if (status === 'open' || facts[index] !== event[1] || imported?.[index] === event[1]) return event;
      facts[index] = null;
      if (facts[1] === status && imported?.[1] !== status) facts[1] = facts[2] === null ? 'open' : 'delivered';
      return toStoredEvent(this.toEvent(event));
    });
    return { facts, events };
  }

  private isOfAnotherKind(name: string, value: StoredValue): boolean {
    const configured = this.kinds.get(name);
    return configured !== undefined && configured !== kindOf(value);
  }

  private withUnseen(features: StoredFeatures, before: StoredFeatures): StoredFeatures {
    const unseen = Object.entries(before).filter(([name, value]) => {
      if (!Object.hasOwn(features, name)) return this.isOfAnotherKind(name, value);
      const isUnconfiguredTime = !this.kinds.has(name) && typeof value === 'object';
      return isUnconfiguredTime && value[0] === features[name];
    });
    return { ...features, ...Object.fromEntries(unseen) };
  }
}
