import { hashUnit } from '../../core/hash.js';
import { SECOND_MS } from '../../core/spans.js';
import { categoryOf, MISSING } from '../../models/categories.js';
import type { FeatureKinds, Order } from '../../orders/order.js';
import { foldStatus } from '../../orders/statuses.js';
import { SALTS } from '../salts.js';
import { type Blocking, blockOf } from './blocks.js';
import { toWait, type Wait } from './waits.js';

const STATUSES = ['open', 'delivered', 'cancelled'] as const;
/** Stands beside those for an order that was lost or sent back. */
const NEVER_ARRIVED = STATUSES.length;

type Numbers = Float64Array | Float32Array | Int32Array | Uint8Array;

/** A list of numbers that grows in blocks, so that it is never copied. */
class Column {
  length = 0;
  private readonly blocks: Numbers[] = [];

  constructor(private readonly Block: new (length: number) => Numbers) {}

  push(value: number): void {
    if ((this.length & 0xffff) === 0) this.blocks.push(new this.Block(0x10000));
    this.blocks[this.length >>> 16][this.length++ & 0xffff] = value;
  }

  at(index: number): number {
    return this.blocks[index >>> 16][index & 0xffff];
  }
}

/** A list of texts, as a code for each and the distinct texts. */
export class TextColumn {
  readonly codes = new Column(Int32Array);
  readonly known = new Map<string, number>();

  /** The codes of the texts that events have set. */
  readonly later = new Set<number>();

  push(text: string): void {
    this.codes.push(this.codeOf(text));
  }

  addLater(value: unknown): void {
    if (typeof value === 'string') this.later.add(this.codeOf(value));
  }

  private codeOf(text: string): number {
    let code = this.known.get(text);
    if (code === undefined) {
      code = this.known.size;
      this.known.set(text, code);
    }
    return code;
  }
}

/** Decides a block's fold, and whether it is held out. It has the 24 bits that the column store keeps. */
export function foldDrawOf(block: string): number {
  return Math.floor(hashUnit(block, SALTS.fold) * 2 ** 24) / 2 ** 24;
}

/** What the history needs of every order, in compact columns: some 50 bytes an order, and 12 an event. */
export class ColumnStore {
  readonly placedAtMs = new Column(Float64Array);
  /** The `foldDrawOf` each id. */
  readonly idDraws = new Column(Float32Array);
  readonly categories: Map<string, TextColumn>;
  readonly events = { names: new TextColumn(), places: new TextColumn(), seconds: new Column(Float32Array) };
  /** The events of row r are those from `eventStarts[r]` to `eventStarts[r + 1]`. */
  readonly eventStarts = new Column(Int32Array);
  private readonly statuses = new Column(Uint8Array);
  private readonly deliveredAtMs = new Column(Float64Array);
  private readonly cancelledAtMs = new Column(Float64Array);

  /** By row, the placements of the orders whose wait began later. */
  private readonly earlierPlacementsMs = new Map<number, number>();

  constructor(
    features: FeatureKinds,
    readonly notBefore?: string,
  ) {
    const names = Object.keys(features).filter((name) => features[name] === 'category');
    this.categories = new Map(names.map((name) => [name, new TextColumn()]));
    this.eventStarts.push(0);
  }

  get length(): number {
    return this.placedAtMs.length;
  }

  add(stored: Order): void {
    const order = toWait(stored, this.notBefore);
    if (order.placedAtMs !== stored.placedAtMs) this.earlierPlacementsMs.set(this.length, stored.placedAtMs);
    this.placedAtMs.push(order.placedAtMs);
    this.idDraws.push(foldDrawOf(order.id));
    this.statuses.push(order.neverArrived ? NEVER_ARRIVED : STATUSES.indexOf(order.status));
    this.deliveredAtMs.push(order.deliveredAtMs ?? Number.NaN);
    this.cancelledAtMs.push(order.cancelledAtMs ?? Number.NaN);
    for (const [feature, column] of this.categories) column.push(categoryOf(order, feature));
    for (const [at, { event, atMs, place = MISSING, features, isMarker }] of (order.events ?? []).entries()) {
      for (const name in features) this.categories.get(name)?.addLater(features[name]);
      if (isMarker && order.events?.slice(0, at).some((earlier) => !earlier.isMarker)) continue;
      this.events.names.push(foldStatus(event));
      this.events.places.push(place);
      this.events.seconds.push(Math.max(0, atMs - order.placedAtMs) / SECOND_MS);
    }
    this.eventStarts.push(this.events.seconds.length);
  }

  /** Gives the `foldDrawOf` a row's block. */
  foldDraws(blocking: Blocking | undefined): (row: number) => number {
    if (!blocking) return (row) => this.idDraws.at(row);
    const column = this.categories.get(blocking.feature);
    const values = column ? [...column.known.keys()] : [MISSING];
    return (row) => foldDrawOf(blockOf(blocking.windowMs, values[column?.codes.at(row) ?? 0], this.placedAtMs.at(row)));
  }

  /** The time of the last placement or delivery up to `untilMs`. */
  latestMs(untilMs: number): number {
    let latestMs = -Infinity;
    for (let row = 0; row < this.length; row++) {
      const placedAtMs = this.earlierPlacementsMs.get(row) ?? this.placedAtMs.at(row);
      if (placedAtMs <= untilMs) latestMs = Math.max(latestMs, placedAtMs);
      if (this.deliveredAtMs.at(row) <= untilMs) latestMs = Math.max(latestMs, this.deliveredAtMs.at(row));
    }
    return latestMs;
  }

  /** A row's times and status, as an order with no id, features or events. */
  outcome(row: number): Wait {
    const deliveredAtMs = this.deliveredAtMs.at(row);
    const cancelledAtMs = this.cancelledAtMs.at(row);
    return {
      id: '',
      placedAtMs: this.placedAtMs.at(row),
      status: STATUSES.at(this.statuses.at(row)) ?? 'cancelled',
      neverArrived: this.statuses.at(row) === NEVER_ARRIVED,
      deliveredAtMs: Number.isNaN(deliveredAtMs) ? null : deliveredAtMs,
      cancelledAtMs: Number.isNaN(cancelledAtMs) ? null : cancelledAtMs,
      features: {},
    };
  }
}
