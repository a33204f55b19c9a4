import { isDeepStrictEqual } from 'node:util';
import { DAY_MS } from '../../core/spans.js';
import { isRevision } from '../events.js';
import { withFacts } from '../lifecycle.js';
import type { Order, OrderEvent } from '../order.js';
import type { OrderSchema } from '../schema.js';
import { hasEnded, stateOf } from '../states.js';
import { recordDeadline } from './deadlines.js';
import { EventLog } from './event-log.js';
import { areSameFacts, mergeFacts, succeeding } from './facts.js';
import {
  type Facts,
  FROM_ROW,
  HIDDEN,
  type Row,
  type RowCodec,
  type StoredEvent,
  toStoredEvent,
  type Unpacked,
} from './rows.js';

/** What an import says of one order: its row in the file of orders with that row's events, and its other events. */
export type Given = [facts: Facts | null, ofRow: StoredEvent[], events: StoredEvent[]];

export interface ImportRules {
  /** Which of the import's files are the truth. */
  replacing: { orders: boolean; events: boolean };
  /** Whether the file of orders has only some of the columns. */
  isPartial: boolean;
  /** When the file was taken, if that was said. */
  asOfMs: number | undefined;
}

export interface Imported {
  row: Row;
  isDeclined: boolean;
  newEvents: number;
}

/** A stored order while it is being changed. */
interface Draft {
  facts: Facts;
  /** The order as it was last imported, or else first written. */
  last: Facts;
  log: EventLog;
  firstSeenAtMs?: number;
  feedState?: string;
}

/**
 * How a stored order changes, as functions of its row. A write through the API always applies. An import applies only
 * what is new since the last one, so that corrections stick. Neither decides the outcome, which follows from the facts.
 */
export class Revisions {
  constructor(
    private readonly codec: RowCodec,
    private readonly schema: OrderSchema,
    private readonly nowMs: () => number,
  ) {}

  written(id: string, stored: Row | undefined, order: Order, asOfMs?: number): Row {
    const facts = this.codec.factsOf(order, stored?.[5]);
    const draft = stored ? this.open(stored) : this.create(facts);
    const { log } = draft;
    const wanted = new EventLog(order.events?.map((event) => toStoredEvent(event)) ?? [], this.codec);
    for (const event of log.all) if (!wanted.find(event)) log.set(event, HIDDEN);
    for (const event of wanted.all) log.set(event, log.find(event)?.mark === FROM_ROW ? FROM_ROW : undefined);
    this.change(draft, facts, asOfMs);
    return this.close(id, { ...draft, feedState: order.feedState ?? draft.feedState });
  }

  /** Unless it `revives`, an event that a correction took away stays away. */
  posted(stored: Row, events: StoredEvent[], revives = true): Row {
    const draft = this.open(stored);
    for (const event of events) draft.log[revives ? 'show' : 'add'](this.codec.toEvent(event));
    return this.close(stored[0], draft);
  }

  /** Undefined for an unknown order of which too little is given. */
  imported(id: string, known: Row | undefined, given: Given, rules: ImportRules): Imported | undefined {
    const [file, ofRow, others] = given;
    const { replacing, isPartial, asOfMs } = rules;
    if (!known && (!file || isPartial)) return undefined;
    // Most rows of most imports are new or the same, and have nothing but their columns and milestones.
    if (file && !file[5] && others.length === 0 && asOfMs === undefined && !isPartial && ofRow.every(this.isPlain)) {
      const row: Row = [id, file[0], file[1], file[2], file[3], file[4], ofRow.length > 0 ? ofRow : null, null];
      if (!known || areSameRows(known, row)) return { row: known ?? row, isDeclined: false, newEvents: 0 };
    }
    const draft = known ? this.open(known) : this.create(file as Facts);
    const { log } = draft;
    const [ownEvents, events] = [ofRow, others].map((some) => new EventLog(some, this.codec));
    const newEvents = events.all.filter((event) => !log.find(event)).length;
    if (replacing.orders || replacing.events) {
      log.drop((event) => {
        if (event.mark === HIDDEN) return true;
        if (ownEvents.find(event) || events.find(event) || isRevision(event)) return false;
        const closesOrder = event.parcel === undefined && ['delivered', 'cancelled'].includes(stateOf(event) ?? '');
        return event.mark === FROM_ROW ? file !== null : replacing.events || closesOrder;
      });
    }
    this.addOwnEvents(log, ownEvents, isPartial ? undefined : FROM_ROW);
    for (const event of events.all) log.add(event);
    if (file && isPartial) this.applyPart(draft, file, asOfMs);
    else if (file) this.applyRow(draft, file, rules);

    const isTakenBack = [...ownEvents.all, ...events.all].some((event) => log.find(event)?.mark === HIDDEN);
    const isDeclined = isTakenBack || (file !== null && !isPartial && this.differsFromFile(draft, ownEvents));
    return { row: this.close(id, draft), isDeclined, newEvents };
  }

  /** Whether an event of a row is stored as it comes, and has no bearing on the outcome. */
  private readonly isPlain = (event: StoredEvent): boolean =>
    event.length <= 4 && !hasEnded(this.codec.statuses.stateNamed(event[0]));

  private create(facts: Facts): Draft {
    return { facts, last: facts, log: new EventLog([], this.codec), firstSeenAtMs: Number.POSITIVE_INFINITY };
  }

  private open(row: Row): Draft {
    const { facts, events, ...kept } = this.codec.unpack(row);
    return { facts, last: row[7] ?? facts, log: new EventLog(events, this.codec), ...kept };
  }

  /** An order that an event will close in over a day is written as open, so that the scans of open orders find it. */
  private close(id: string, { facts, last, log, firstSeenAtMs, feedState }: Draft): Row {
    const [placedAtMs, status, deliveredAtMs, cancelledAtMs, , { state, moreToShip } = {}] = facts;
    const { shown } = log;
    const untilMs = this.nowMs() + DAY_MS;
    const own = { status, deliveredAtMs, cancelledAtMs, state };
    const soon = shown.filter(({ atMs }) => atMs <= untilMs);
    const after = withFacts({ id, placedAtMs, ...own, features: {}, moreToShip }, own, soon);
    const unpacked: Unpacked = { facts, events: log.toStored(shown), feedState };
    if (Number.isFinite(firstSeenAtMs)) unpacked.firstSeenAtMs = firstSeenAtMs;
    const written: [Facts[1], Facts[2], Facts[3]] = [after.status, after.deliveredAtMs, after.cancelledAtMs];
    // The last import is kept only where it differs from the order, which spares most orders a second copy.
    return this.codec.pack(id, unpacked, written, areSameFacts(facts, last) ? null : last);
  }

  private deadlineIn(facts: Facts): number | null {
    const value = this.schema.deadline === undefined ? undefined : facts[4][this.schema.deadline];
    return Array.isArray(value) ? value[0] : null;
  }

  /**
   * Gives the order new facts, and keeps a deadline that they move. Filling one in is no move, and nor is correcting
   * that of an order which the shop had closed. `seenMs` is the deadline that stood at `asOfMs`.
   */
  private change(draft: Draft, facts: Facts, asOfMs?: number, seenMs = this.deadlineIn(facts)): void {
    const { facts: before, log, firstSeenAtMs } = draft;
    const { deadline: name } = this.schema;
    draft.facts = succeeding(before, facts);
    const firsts = facts[0] === before[0] ? [] : log.shown.filter((one) => isRevision(one) && one.atMs === before[0]);
    for (const first of firsts) {
      log.drop((event) => event === first);
      log.show({ ...first, atMs: facts[0] });
    }
    const deadlineMs = this.deadlineIn(before);
    if (name === undefined || (seenMs === deadlineMs && asOfMs === undefined)) return;
    const atMs = asOfMs ?? this.nowMs();
    const hasMoved = log.shown.some(isRevision);
    const isOlder = asOfMs !== undefined && asOfMs < (firstSeenAtMs ?? Number.NEGATIVE_INFINITY);
    const wasClosed = before[1] !== 'open' && (before[2] ?? before[3] ?? before[0]) <= atMs;
    if (!hasMoved && (deadlineMs === null || (wasClosed && !isOlder))) return;
    const isNewWithHistory = hasMoved && firstSeenAtMs === Number.POSITIVE_INFINITY;
    const timeline = {
      name,
      placedAtMs: facts[0],
      deadlineMs,
      firstSeenAtMs: isNewWithHistory ? undefined : firstSeenAtMs,
    };
    const after = recordDeadline(log, timeline, { deadlineMs: seenMs, atMs });
    const { [name]: _, ...others } = facts[4];
    draft.facts = [...draft.facts];
    draft.facts[4] = after.deadlineMs === null ? others : { ...facts[4], [name]: [after.deadlineMs] };
    draft.firstSeenAtMs = after.firstSeenAtMs;
  }

  /** The file says nothing of features that are not configured, so they stay; and it only adds references. */
  private applyRow(draft: Draft, file: Facts, { replacing, asOfMs }: ImportRules): void {
    const others = Object.entries(draft.facts[4]).filter(([name]) => !this.codec.kinds.has(name));
    const last: Facts = [...file];
    if (others.length > 0) last[4] = { ...Object.fromEntries(others), ...file[4] };
    let facts = mergeFacts(draft.facts, last, draft.last);
    if (replacing.orders) {
      const references = facts[5]?.references;
      facts = [...last];
      if (references) facts[5] = { ...last[5], references };
    }
    draft.last = last;
    const seenMs = asOfMs === undefined ? null : this.deadlineIn(file);
    this.change(draft, facts, seenMs === null ? undefined : asOfMs, seenMs ?? undefined);
  }

  /**
   * Applies every value that a partial row has. Its delivery becomes an event, unless it corrects the shop's own, so
   * that the shop's next row, which does not know of it, leaves it be.
   */
  private applyPart(draft: Draft, file: Facts, asOfMs: number | undefined): void {
    const { facts, log } = draft;
    const part: Facts = [...file];
    if (!Number.isFinite(part[0])) part[0] = facts[0];
    if (part[1] === 'delivered' && part[2] !== null && facts[2] === null) {
      log.add({ event: part[5]?.state ?? 'delivered', atMs: part[2] });
      [part[1], part[2], part[5]] = ['open', null, { ...part[5], state: undefined }];
    }
    const isUnsaid = part[5]?.moreToShip === undefined;
    const nothing: Facts = [Number.NaN, 'open', null, null, {}, { moreToShip: !isUnsaid && !part[5]?.moreToShip }];
    this.change(draft, mergeFacts(facts, part, nothing), this.deadlineIn(file) === null ? undefined : asOfMs);
  }

  private isMilestone({ event, place, parcel }: OrderEvent): boolean {
    return place === undefined && parcel === undefined && Object.hasOwn(this.schema.milestones, event);
  }

  /** A milestone's column holds one time, so a new one takes the place of the old. */
  private addOwnEvents(log: EventLog, ownEvents: EventLog, mark: typeof FROM_ROW | undefined): void {
    for (const event of ownEvents.all) {
      if (!log.find(event) && this.isMilestone(event)) {
        log.drop((old) => old.mark === FROM_ROW && old.event === event.event && !ownEvents.find(old));
      }
      log.add(event, mark);
    }
  }

  /** References from elsewhere are no difference. */
  private differsFromFile({ facts, last, log }: Draft, ownEvents: EventLog): boolean {
    const shown: Facts = [...facts];
    shown[5] = { ...facts[5], references: last[5]?.references?.filter((one) => facts[5]?.references?.includes(one)) };
    if (!areSameFacts(shown, last)) return true;
    const named = new Set(ownEvents.all.map(({ event }) => event));
    return log.all.some((event) => event.mark === FROM_ROW && this.isMilestone(event) && !named.has(event.event));
  }
}

export function areSameRows(one: Row, other: Row): boolean {
  return areSameOrders(one, other) && (one[7] && other[7] ? areSameFacts(one[7], other[7]) : !one[7] && !other[7]);
}

/** Postgres gives an object's keys back in an order of its own, so the texts may differ where the values do not. */
export function areSameOrders(one: Row, other: Row): boolean {
  if (one === other) return true;
  const columnsOf = (row: Row): Facts => [row[1], row[2], row[3], row[4], row[5]];
  const [events, others] = [one[6] ?? [], other[6] ?? []];
  const isSame = (event: unknown[], at: number): boolean =>
    event.length === others[at].length &&
    event.every((value, index) => value === others[at][index] || isDeepStrictEqual(value, others[at][index]));
  return areSameFacts(columnsOf(one), columnsOf(other)) && events.length === others.length && events.every(isSame);
}
