import { DAY_MS } from '../../core/spans.js';
import { eventOf, MAX_EVENT_NAME_LENGTH, MAX_PLACE_LENGTH } from '../events.js';
import { MAX_ID_LENGTH, type OrderEvent, plainCategory } from '../order.js';
import type { Field } from './field.js';
import type { EventFields } from './fields.js';
import { MAX_CELL_CHARACTERS, MAX_DAYS_AHEAD } from './limits.js';
import type { RowWidths } from './row-widths.js';
import type { Cell, Row } from './table.js';
import { looksRounded } from './values/cells.js';

/** Why a row cannot be read. */
export interface Problem {
  row: Row;
  cause: string;
  /** Undefined when the fault is the whole row's. */
  field?: Field;
}

/** A substring keeps the whole chunk that it was cut from in memory. V8 copies those shorter than this. */
const SHORTEST_SLICE = 13;

function detached(text: string): string {
  return text.length < SHORTEST_SLICE ? text : ` ${text}`.slice(1);
}

const ROUNDED = 'rounded, as by a spreadsheet; export it as text';

/** Many orders would be merged under one such id. */
function isRounded(id: Cell): boolean {
  return typeof id === 'number' ? id > Number.MAX_SAFE_INTEGER : looksRounded(id);
}

/** Reads the cells of rows that stand or fall together, and remembers the first thing that is wrong with them. */
export class RowReader {
  problem: Problem | undefined;

  constructor(
    readonly rows: Row[],
    widths: RowWidths,
  ) {
    for (const row of rows) {
      const cause = widths.faultOf(row);
      if (cause) this.fail(row, cause);
    }
  }

  fail(row: Row, cause: string, field?: Field): undefined {
    this.problem ??= { row, cause, field };
  }

  /** The first value in these rows. Undefined if the column is absent or empty, or unreadable, which is a problem. */
  value(field: Field | undefined, rows: Row[], placedAtMs?: number, maxLength = MAX_CELL_CHARACTERS): Cell | undefined {
    if (!field) return undefined;
    for (const row of rows) {
      const content = field.content(row.cells);
      if (content === undefined) continue;
      if (typeof content === 'string' && content.length > maxLength && [...content].length > maxLength) {
        return this.fail(row, `longer than ${maxLength} characters`, field);
      }
      const value = field.parse(content, placedAtMs);
      if (value === undefined) return this.fail(row, `not a valid ${field.kind}`, field);
      field.readCount++;
      return value;
    }
    return undefined;
  }

  time(field: Field | undefined, rows: Row[], placedAtMs?: number): number | undefined {
    return this.value(field, rows, placedAtMs) as number | undefined;
  }

  category(field: Field | undefined, rows: Row[], maxLength?: number): string | undefined {
    const text = this.value(field, rows, undefined, maxLength) as string | undefined;
    return text && detached(plainCategory(text));
  }

  checkHasCome(field: Field | undefined, row: Row, atMs: number | null, nowMs: number): void {
    if (atMs !== null && atMs > nowMs + MAX_DAYS_AHEAD * DAY_MS)
      this.fail(row, `over ${MAX_DAYS_AHEAD} days in the future`, field);
  }

  id(field: Field): string {
    const [row] = this.rows;
    const id = String(this.value(field, this.rows, undefined, MAX_ID_LENGTH) ?? '');
    if (id === '') this.fail(row, 'empty', field);
    else if (isRounded(row.cells[field.index])) this.fail(row, ROUNDED, field);
    return detached(id);
  }

  feature(field: Field, rows: Row[], placedAtMs: number): Cell | undefined {
    return field.kind === 'category' ? this.category(field, rows) : this.value(field, rows, placedAtMs);
  }

  /** A tracking number, or another id. */
  reference(field: Field | undefined, row: Row): string | undefined {
    const text = this.category(field, [row], MAX_ID_LENGTH);
    if (field && text && isRounded(row.cells[field.index])) this.fail(row, ROUNDED, field);
    return text;
  }

  event(fields: EventFields, row: Row, deadline?: string): OrderEvent | undefined {
    const event = this.category(fields.event, [row], MAX_EVENT_NAME_LENGTH) || this.fail(row, 'empty', fields.event);
    // Read as a time after placement, so that a date alone is the end of its day.
    const atMs = this.time(fields.at, [row], -Infinity) ?? this.fail(row, 'empty', fields.at);
    const place = this.category(fields.place, [row], MAX_PLACE_LENGTH);
    const parcel = this.reference(fields.parcel, row);
    const values = fields.features.map((field) => [field.name, this.feature(field, [row], -Infinity)] as const);
    return event === undefined || atMs === undefined
      ? undefined
      : eventOf(event, atMs, { place, parcel, values }, deadline);
  }
}
