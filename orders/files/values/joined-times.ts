import { DAY_MS, SECOND_MS } from '../../../core/spans.js';
import { plainCategory } from '../../order.js';
import type { Cell } from '../table.js';
import { timeOf } from './cells.js';
import { fullYear, timeParts } from './time-parts.js';

/** A workbook keeps a time of day as a time on its day zero, or as a fraction of a day. */
const DAY_ZERO = /^(?:1899-12-3[01]|1900-01-01|1904-01-01|1970-01-01)[T ]/;

const twoDigits = (value: number): string => String(value).padStart(2, '0');

/** A time of day as text; undefined if the cell has none. */
export function clockOf(cell: Cell | undefined): string | undefined {
  if (typeof cell === 'number' && cell >= 0 && cell < 1) {
    return new Date(Math.round((cell * DAY_MS) / SECOND_MS) * SECOND_MS).toISOString().slice(11, 19);
  }
  const text = String(cell ?? '').trim();
  return /\d/.test(text) ? text.replace(DAY_ZERO, '') : undefined;
}

/** What is no date is passed on as it is, to be reported or to be taken for "not yet". */
export function dateWithClock(dateCell: Cell | undefined, clockCell: Cell | undefined): string {
  const text = timeOf(dateCell) ?? '';
  const parts = timeParts(text);
  if (!parts) return text;
  const date = parts.lacksYear ? text : parts.date.map(twoDigits).join(parts.isOrdered ? '-' : '/');
  const clock = clockOf(clockCell);
  return clock === undefined ? date : `${date} ${clock}`;
}

/** The month may be a name. */
export function dateOfParts(cells: (Cell | undefined)[]): string {
  const [year, month, day] = cells.map((cell) => plainCategory(timeOf(cell) ?? ''));
  if (!/\d/.test(year + month + day)) return year;
  return [/^\d\d$/.test(year) ? fullYear(Number(year)) : year, month, day].map((part) => part || '?').join('-');
}
