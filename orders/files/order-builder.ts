import { type Features, MAX_ID_LENGTH, type Order, plainCategory } from '../order.js';
import type { Statuses } from '../statuses.js';
import type { Field, OrderFields } from './fields.js';
import { MAX_CELL_CHARACTERS } from './limits.js';
import type { Cell, Row } from './table.js';
import { looksRounded } from './values/cells.js';

/** Why a row cannot be read. */
export interface Problem {
  row: Row;
  cause: string;
  /** Undefined when the fault is the whole row's. */
  field?: Field;
}

/** Many orders would be merged under one such id. */
function isRounded(id: Cell): boolean {
  return typeof id === 'number' ? id > Number.MAX_SAFE_INTEGER : looksRounded(id);
}

/** A substring keeps the whole chunk that it was cut from in memory. V8 copies those shorter than this. */
const SHORTEST_SLICE = 13;

function detached(text: string): string {
  return text.length < SHORTEST_SLICE ? text : ` ${text}`.slice(1);
}

/** Makes one order of its rows, from each column's first filled value. */
export class OrderBuilder {
  private rows: Row[] = [];
  private problem: Problem | undefined;

  constructor(
    private readonly fields: OrderFields,
    private readonly statuses: Statuses,
  ) {}

  build(rows: Row[]): Order | Problem {
    this.rows = rows;
    this.problem = undefined;
    const { fields } = this;
    const id = this.readId();
    const placedAtMs = this.read(fields.placedAt) as number | undefined;
    if (placedAtMs === undefined) return this.problem ?? { row: rows[0], cause: 'empty', field: fields.placedAt };
    const deliveredAtMs = (this.read(fields.deliveredAt, placedAtMs) as number | undefined) ?? null;
    const cancelledAtMs = (this.read(fields.cancelledAt, placedAtMs) as number | undefined) ?? null;
    const own = this.read(fields.ownStatus);
    const status =
      own === 'open' || own === 'delivered' || own === 'cancelled'
        ? own
        : this.statuses.of(this.read(fields.status)?.toString(), deliveredAtMs, cancelledAtMs);
    const features: Features = {};
    for (const field of fields.features) {
      const value = this.read(field, placedAtMs);
      if (value !== undefined)
        features[field.name] = typeof value === 'string' ? detached(plainCategory(value)) : value;
    }
    return this.problem ?? { id: detached(id), placedAtMs, status, deliveredAtMs, cancelledAtMs, features };
  }

  private readId(): string {
    const field = this.fields.id;
    const id = String(this.read(field) ?? '');
    const fail = (cause: string): void => {
      this.problem ??= { row: this.rows[0], cause, field };
    };
    if (id === '') fail('empty');
    if (id.length > MAX_ID_LENGTH && [...id].length > MAX_ID_LENGTH) fail(`longer than ${MAX_ID_LENGTH} characters`);
    if (isRounded(this.rows[0].cells[field.index])) fail('rounded, as by a spreadsheet; export it as text');
    return id;
  }

  /** Undefined if the column is absent or empty, or if it is unreadable, which also sets `problem`. */
  private read(field: Field | undefined, placedAtMs?: number): Cell | undefined {
    if (!field) return undefined;
    for (const row of this.rows) {
      const content = field.content(row.cells);
      if (content === undefined) continue;
      const isTooLong = typeof content === 'string' && content.length > MAX_CELL_CHARACTERS;
      const value = isTooLong ? undefined : field.parse(content, placedAtMs);
      if (value === undefined) {
        const cause = isTooLong ? `longer than ${MAX_CELL_CHARACTERS} characters` : `not a valid ${field.kind}`;
        this.problem ??= { row, cause, field };
      }
      return value;
    }
    return undefined;
  }
}
