import { tidyEvents } from '../events.js';
import { withFacts } from '../lifecycle.js';
import { type Features, type Order, type ReportedOutcome as Outcome, plainCategory } from '../order.js';
import { tidyReferences } from '../references.js';
import { STATES, statusOf } from '../states.js';
import { meansYes, type Statuses } from '../statuses.js';
import type { Continuations } from './continuations.js';
import type { Field } from './field.js';
import type { OrderFields } from './fields.js';
import type { Row } from './table.js';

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

function inOrderOf(at: Field<'time'>, rows: Row[]): Row[] {
  const timed = rows.map((row) => ({ row, atMs: at.read([row], -Infinity) ?? 0 }));
  return timed.sort((one, other) => one.atMs - other.atMs).map(({ row }) => row);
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
  ) {}

  /**
   * Of rows that are events, the earliest is the order as it was placed, the others are its events, and the latest says
   * how it stands. Throws a `Problem` if they cannot be read.
   */
  build(written: Row[]): Order {
    const { fields } = this;
    const { events: eventFields } = fields;
    const isPartial = fields.needs?.columns === 'id';
    const id = fields.id.id(written[0]) || fields.id.fail(written[0], 'empty');
    const rows = eventFields ? inOrderOf(eventFields.at, written) : written;
    const events = eventFields ? rows.slice(1).map((row) => eventFields.eventIn(row)) : [];
    const placement = eventFields ? [rows[0]] : rows;
    const lines = eventFields ? [rows.toReversed()] : this.linesOf(rows);
    // Times that are read as after −∞ are the ends of their days, as they would be after any placement.
    const placedAtMs = fields.placedAt?.read(placement) ?? -Infinity;
    if (placedAtMs === -Infinity && !isPartial) fields.placedAt?.fail(rows[0], 'empty');
    const outcomes = lines.map((line) => this.outcomeOf(line, placedAtMs));
    const features: Features = {};
    for (const field of fields.features) {
      const value = field.plain(placement, placedAtMs);
      if (value !== undefined) features[field.name] = value;
    }
    for (const { event, field } of fields.milestones) {
      for (const line of lines) {
        const atMs = field.read(line, placedAtMs);
        if (atMs !== undefined) events.push({ event, atMs });
      }
    }
    const outcome = outcomeOfAll(outcomes);
    const { status, deliveredAtMs, cancelledAtMs } = outcome;
    const order: Order = { id, placedAtMs, status, deliveredAtMs, cancelledAtMs, features };
    const moreToShip = fields.moreToShip?.plain(written);
    if (meansYes(moreToShip) || (isPartial && moreToShip !== undefined)) order.moreToShip = meansYes(moreToShip);
    const references = fields.ownReferences?.plain(written)?.split('\n') ?? [];
    for (const field of fields.references)
      references.push(...rows.flatMap((row) => field.id(row) ?? []).map(plainCategory));
    if (references.length > 0) order.references = tidyReferences(references);
    if (lines.length > 1 && isSplit(outcomes, outcome)) this.splitOrders++;
    if (events.length === 0 && !outcome.state) return order;
    return withFacts(order, outcome, tidyEvents(events.map((event) => this.statuses.interpret(event))));
  }

  /** Each line has an outcome of its own, from the first values in its rows. */
  private linesOf(rows: Row[]): Row[][] {
    const lines = [[rows[0]]];
    for (let at = 1; at < rows.length; at++) {
      const line = lines[lines.length - 1];
      if (this.startsLine(rows[at], line[0], rows[0])) lines.push([rows[at]]);
      else line.push(rows[at]);
    }
    return lines;
  }

  private startsLine(row: Row, above: Row, first: Row): boolean {
    const { placedAt, deliveredAt, cancelledAt, status } = this.fields;
    const hasEnded = (one: Row): boolean => (deliveredAt?.content(one) ?? cancelledAt?.content(one)) !== undefined;
    if (status?.content(row) !== undefined && status.content(row) !== status.content(above)) return true;
    if (!hasEnded(row)) return !this.continuations.continues(row, first);
    return placedAt?.content(row) !== undefined || hasEnded(above);
  }

  private outcomeOf(rows: Row[], placedAtMs: number): Outcome {
    const { deliveredAt, cancelledAt, ownStatus, status } = this.fields;
    const deliveredAtMs = deliveredAt?.read(rows, placedAtMs) ?? null;
    const cancelledAtMs = cancelledAt?.read(rows, placedAtMs) ?? null;
    deliveredAt?.checkHasCome(rows[0], deliveredAtMs, Math.max(this.nowMs, placedAtMs));
    cancelledAt?.checkHasCome(rows[0], cancelledAtMs, Math.max(this.nowMs, placedAtMs));
    const own = ownStatus?.read(rows);
    const state = own === undefined ? own : STATES.find((one) => one === own);
    if (!state && own !== 'open') return this.statuses.outcomeOf(status?.read(rows), deliveredAtMs, cancelledAtMs);
    return {
      status: statusOf(state),
      deliveredAtMs,
      cancelledAtMs,
      state: state === statusOf(state) ? undefined : state,
    };
  }
}
