import { withEvents, withFacts } from '../lifecycle.js';
import type { Features, Order, OrderEvent, ReportedOutcome as Outcome } from '../order.js';
import { tidyReferences } from '../references.js';
import { STATES, statusOf } from '../states.js';
import { meansYes, type Statuses } from '../statuses.js';
import type { Continuations } from './continuations.js';
import type { Field } from './field.js';
import type { EventFields, OrderFields } from './fields.js';
import type { RowReader } from './row-reader.js';
import type { Row } from './table.js';

/** What the rows of one order are to it. */
interface Parts {
  /** The rows that say what was known at placement. */
  placement: Row[];
  /** Each has an outcome of its own, from the first values in its rows. */
  lines: Row[][];
  events: OrderEvent[];
}

function latest(times: (number | null)[]): number | null {
  return times.reduce((last, atMs) => (last === null || (atMs !== null && atMs > last) ? atMs : last), null);
}

/** An order is delivered when its last live line is, and cancelled only when all its lines are. */
function outcomeOfAll(lines: Outcome[]): Outcome {
  if (lines.length === 1) return lines[0];
  const live = lines.filter(({ status }) => status !== 'cancelled');
  const open = live.filter(({ status }) => status === 'open');
  if (open.length > 0) return open.find(({ state }) => state === 'lost' || state === 'returning') ?? open[0];
  const { state } = live.find((line) => line.state) ?? (live.length > 0 ? live : lines)[0];
  const deliveredAtMs = latest((live.length > 0 ? live : lines).map((line) => line.deliveredAtMs));
  if (live.length > 0) return { status: 'delivered', deliveredAtMs, cancelledAtMs: null, state };
  return { status: 'cancelled', deliveredAtMs, cancelledAtMs: latest(lines.map((line) => line.cancelledAtMs)), state };
}

function isSplit(lines: Outcome[], { status, deliveredAtMs }: Outcome): boolean {
  return lines.some((line) => line.status !== status || (line.deliveredAtMs ?? deliveredAtMs) !== deliveredAtMs);
}

/** Makes one order of its rows, which are its line items or else its events. */
export class OrderBuilder {
  /** How many orders had lines that ended in different ways, or at different times. */
  splitOrders = 0;

  constructor(
    private readonly fields: OrderFields,
    private readonly statuses: Statuses,
    private readonly continuations: Continuations,
    private readonly nowMs: number,
    private readonly isPartial: boolean,
  ) {}

  /** Undefined if the reader met a problem. */
  build(reader: RowReader): Order | undefined {
    const { fields } = this;
    const id = reader.id(fields.id);
    const { placement, lines, events } = fields.events
      ? this.asEvents(reader, fields.events)
      : this.asLines(reader.rows);
    // Times that are read as after −∞ are the ends of their days, as they would be after any placement.
    const placedAtMs = reader.time(fields.placedAt, placement) ?? (this.isPartial ? -Infinity : undefined);
    if (placedAtMs === undefined) return reader.fail(placement[0], 'empty', fields.placedAt);
    const outcomes = lines.map((rows) => this.outcomeOf(reader, rows, placedAtMs));
    const features: Features = {};
    for (const field of fields.features) {
      const value = reader.feature(field, placement, placedAtMs);
      if (value !== undefined) features[field.name] = value;
    }
    for (const { event, field } of fields.milestones) {
      for (const rows of lines) {
        const atMs = reader.time(field, rows, placedAtMs);
        if (atMs !== undefined) events.push({ event, atMs });
      }
    }
    const moreToShip = reader.category(fields.moreToShip, reader.rows);
    const references = this.referencesOf(reader);
    if (reader.problem) return undefined;
    const outcome = outcomeOfAll(outcomes);
    if (isSplit(outcomes, outcome)) this.splitOrders++;
    const { status, deliveredAtMs, cancelledAtMs } = outcome;
    const order: Order = { id, placedAtMs, status, deliveredAtMs, cancelledAtMs, features };
    if (meansYes(moreToShip) || (this.isPartial && moreToShip !== undefined)) order.moreToShip = meansYes(moreToShip);
    if (references) order.references = references;
    return withEvents(outcome.state ? withFacts(order, outcome) : order, events, this.statuses);
  }

  private referencesOf(reader: RowReader): string[] | undefined {
    const { references, ownReferences } = this.fields;
    const listed = reader.category(ownReferences, reader.rows)?.split('\n') ?? [];
    return tidyReferences([
      ...listed,
      ...references.flatMap((field) => reader.rows.flatMap((row) => reader.reference(field, row) ?? [])),
    ]);
  }

  /** The earliest row is the order as it was placed, the others are events, and the latest says how it stands. */
  private asEvents(reader: RowReader, fields: EventFields): Parts {
    const timed = reader.rows.map((row) => ({ row, atMs: reader.time(fields.at, [row], -Infinity) ?? 0 }));
    const rows = timed.sort((one, other) => one.atMs - other.atMs).map(({ row }) => row);
    const events = rows.slice(1).flatMap((row) => reader.event(fields, row) ?? []);
    return { placement: [rows[0]], lines: [rows.toReversed()], events };
  }

  private asLines(rows: Row[]): Parts {
    const lines = [[rows[0]]];
    for (let at = 1; at < rows.length; at++) {
      const line = lines[lines.length - 1];
      if (this.startsLine(rows[at], line[0], rows[0])) lines.push([rows[at]]);
      else line.push(rows[at]);
    }
    return { placement: rows, lines, events: [] };
  }

  private startsLine(row: Row, above: Row, first: Row): boolean {
    const { placedAt, deliveredAt, cancelledAt, status } = this.fields;
    const has = (field: Field | undefined, { cells }: Row): boolean => field?.content(cells) !== undefined;
    const hasEnded = (one: Row): boolean => has(deliveredAt, one) || has(cancelledAt, one);
    if (has(status, row) && status?.content(row.cells) !== status?.content(above.cells)) return true;
    return hasEnded(row) ? has(placedAt, row) || hasEnded(above) : !this.continuations.continues(row, first);
  }

  private outcomeOf(reader: RowReader, rows: Row[], placedAtMs: number): Outcome {
    const { fields } = this;
    const deliveredAtMs = reader.time(fields.deliveredAt, rows, placedAtMs) ?? null;
    const cancelledAtMs = reader.time(fields.cancelledAt, rows, placedAtMs) ?? null;
    reader.checkHasCome(fields.deliveredAt, rows[0], deliveredAtMs, Math.max(this.nowMs, placedAtMs));
    reader.checkHasCome(fields.cancelledAt, rows[0], cancelledAtMs, Math.max(this.nowMs, placedAtMs));
    const own = reader.value(fields.ownStatus, rows);
    if (own === 'open') return { status: own, deliveredAtMs, cancelledAtMs };
    const state = STATES.find((one) => one === own);
    if (!state)
      return this.statuses.outcomeOf(reader.value(fields.status, rows)?.toString(), deliveredAtMs, cancelledAtMs);
    return {
      status: statusOf(state),
      deliveredAtMs,
      cancelledAtMs,
      state: state === statusOf(state) ? undefined : state,
    };
  }
}
