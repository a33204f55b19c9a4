import { formatInstant } from '../../core/instants.js';
import { DAY_MS } from '../../core/spans.js';
import type { Field } from './field.js';
import type { OrderFields } from './fields.js';
import { quote, type Row } from './table.js';

/** A line may be added to an order for this long while it is open. */
const OPEN_MS = 60 * DAY_MS;

function timeIn(field: Field | undefined, row: Row, placedAtMs?: number): number | undefined {
  const content = field?.content(row);
  return content === undefined ? undefined : (field?.parse(content, placedAtMs) as number | undefined);
}

/** Tells apart orders that were given one id, as carriers reuse tracking numbers. The latest keeps the id. */
export class ReusedIds {
  private count = 0;
  private example = '';

  constructor(private readonly fields: OrderFields) {}

  /** A row that was placed over a day after all earlier ones had ended begins another order. */
  split(rows: Row[]): Row[][] {
    const { id, placedAt, deliveredAt, cancelledAt, events } = this.fields;
    if (events || rows[0].line === rows[rows.length - 1].line) return [rows];
    let placedAtMs = Number.NaN;
    const placed = rows.map((row) => {
      placedAtMs = timeIn(placedAt, row) ?? placedAtMs;
      return { row, atMs: placedAtMs };
    });
    const orders: { atMs: number; rows: Row[] }[] = [];
    let endMs = -Infinity;
    for (const { row, atMs } of placed.sort((one, other) => one.atMs - other.atMs)) {
      if (orders.length === 0 || atMs > endMs + DAY_MS) orders.push({ atMs, rows: [] });
      orders[orders.length - 1].rows.push(row);
      endMs = Math.max(endMs, atMs, timeIn(deliveredAt, row, atMs) ?? timeIn(cancelledAt, row, atMs) ?? atMs + OPEN_MS);
    }
    if (orders.length === 1) return [rows];
    this.count++;
    return orders.map((order, at) => {
      if (at === orders.length - 1) return order.rows;
      const dated = `${id.content(rows[0])}@${formatInstant(order.atMs).slice(0, 10)}`;
      this.example ||= dated;
      return order.rows.map((row) => ({ ...row, cells: row.cells.with(id.index, dated) }));
    });
  }

  get warning(): string | undefined {
    const cause = `Ids in ${quote(this.fields.id.name)} that were used again for a later order: ${this.count}.`;
    const result = `Each use is an order of its own, and the earlier ones have their date added, as in ${quote(this.example)}.`;
    return this.count > 0 ? `${cause} ${result}` : undefined;
  }
}
