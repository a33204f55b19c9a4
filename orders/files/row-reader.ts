import { plainCategory } from '../order.js';
import type { Field } from './fields.js';
import { MAX_CELL_CHARACTERS } from './limits.js';
import type { RowWidths } from './row-widths.js';
import type { Cell, Row } from './table.js';

/** Why a row cannot be read. */
export interface Problem {
  row: Row;
  cause: string;
  /** Undefined when the fault is the whole row's. */
  field?: Field;
}

/** A substring keeps the whole chunk that it was cut from in memory. V8 copies those shorter than this. */
const SHORTEST_SLICE = 13;

export function detached(text: string): string {
  return text.length < SHORTEST_SLICE ? text : ` ${text}`.slice(1);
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
      return field.parse(content, placedAtMs) ?? this.fail(row, `not a valid ${field.kind}`, field);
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
}
