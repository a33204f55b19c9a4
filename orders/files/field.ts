import { DAY_MS } from '../../core/spans.js';
import { Zone } from '../../core/zone.js';
import { type FeatureKind, MAX_ID_LENGTH, plainCategory } from '../order.js';
import { foldStatus } from '../statuses.js';
import { foldName } from './columns.js';
import { MAX_CELL_CHARACTERS, MAX_DAYS_AHEAD } from './limits.js';
import type { FormSettings } from './settings.js';
import { type Cell, quote, type Row, type Table } from './table.js';
import { looksRounded, quantityOf, textOf, timeOf } from './values/cells.js';
import { type DurationUnit, parseDuration, timeAfter } from './values/durations.js';
import { type DecimalMark, NumberSurvey, parseNumber } from './values/numbers.js';
import { TimeSurvey } from './values/time-survey.js';
import { parseTime, type TimeForm } from './values/times.js';

/** Why a row cannot be read. It is thrown, but is no Error, since a million stack traces take long. */
export class Problem {
  /** `field` is undefined when the fault is the whole row's. */
  constructor(
    readonly row: Row,
    readonly cause: string,
    readonly field?: Field,
  ) {}
}

type Value<Kind> = Kind extends 'category' ? string : number;

/** A substring keeps the whole chunk that it was cut from in memory. V8 copies those under 13 characters. */
function detached(text: string): string {
  return text.length < 13 ? text : ` ${text}`.slice(1);
}

/** A column that is read. It is shown all its values, then its form is settled, and then it reads them. */
export class Field<Kind extends FeatureKind = FeatureKind> {
  readonly numbers = new NumberSurvey();
  readonly times = new TimeSurvey();
  form: TimeForm = { notation: 'text', order: 'day-first', isDateOnly: false, zone: Zone.named('UTC') };
  /** Set for a time that is written as how long after placement it came. */
  unit: DurationUnit | undefined;
  /** How many of its values have been read well. */
  readCount = 0;
  private mark: DecimalMark = 'point';
  private readonly notYet: string[];

  constructor(
    readonly name: string,
    readonly index: number,
    readonly kind: Kind,
    notYet: string[] = [],
  ) {
    this.notYet = notYet.map(foldStatus);
  }

  /** All that decides, once it is settled, what it makes of a cell. */
  get settings(): unknown[] {
    const { name, kind, form, unit, mark, notYet } = this;
    return [name, kind, { ...form, zone: form.zone.name }, unit, mark, notYet];
  }

  /** Undefined for an empty cell. */
  content({ cells }: Row): Cell | undefined {
    const cell = cells[this.index];
    if (cell === '') return undefined;
    if (this.kind === 'category') return textOf(cell);
    const content = this.kind === 'time' ? timeOf(cell) : quantityOf(cell);
    return this.notYet.length > 0 && this.notYet.includes(foldStatus(String(content))) ? undefined : content;
  }

  survey(row: Row, place: () => string): void {
    const content = this.content(row);
    if (content !== undefined) (this.kind === 'time' ? this.times : this.numbers).add(content as string, place);
  }

  /** Settles its form, with the `others` of its file as clues. Returns what the user should be told. */
  settle(others: Field[], table: Table, settings: FormSettings): string | undefined {
    const { name, times, numbers } = this;
    const { dateOnlyColumns: listed } = settings;
    const isSerial = times.notation === 'serial';
    const isInferred = times.isAllMidnight && (listed === undefined || isSerial);
    const orders = others.flatMap((other) => other.times.shown);
    this.form = {
      notation: times.notation,
      order: this.kind === 'time' ? times.settle(name, settings.dateOrder, orders) : 'day-first',
      isDateOnly: isInferred || (this.kind === 'time' && !!listed?.map(foldName).includes(foldName(name))),
      zone: Zone.named(settings.inputTimeZone ?? settings.timeZone),
    };
    if (isInferred && !isSerial)
      return `Every time in ${quote(name)} is midnight, so each is read as its whole day (see "dateOnlyColumns").`;
    const marks = others.flatMap((other) => other.numbers.shown);
    const mark = numbers.settle(name, settings.decimalMark, marks, table.expectsDecimalPoint);
    this.mark = mark ?? 'point';
    const assumed = `In ${quote(name)}, ${numbers.firsts.ambiguous} is read as if decimals follow a point.`;
    return mark ? undefined : `${assumed} Set "decimalMark" to point or comma to settle it.`;
  }

  /** Undefined if the content is not of this column's form. */
  parse(content: Cell, placedAtMs?: number): Cell | undefined {
    if (this.kind === 'category') return detached(content as string);
    if (this.kind === 'time') return parseTime(content as string, this.form, placedAtMs);
    if (!this.unit) return typeof content === 'number' ? content : parseNumber(content, this.mark);
    const spanMs = parseDuration(String(content), this.unit, typeof content === 'number' ? 'point' : this.mark);
    if (spanMs === undefined || placedAtMs === undefined || !Number.isFinite(placedAtMs)) return undefined;
    return timeAfter(placedAtMs, spanMs, this.unit, this.form.zone);
  }

  /** The first value in these rows, if any. Throws a `Problem` if that is unreadable, as the methods below do. */
  read(rows: Row[], placedAtMs?: number, maxLength = MAX_CELL_CHARACTERS): Value<Kind> | undefined {
    for (const row of rows) {
      const content = this.content(row);
      if (content === undefined) continue;
      if (typeof content === 'string' && content.length > maxLength && [...content].length > maxLength)
        this.fail(row, `longer than ${maxLength} characters`);
      const value = this.parse(content, placedAtMs) ?? this.fail(row, `not a valid ${this.kind}`);
      this.readCount++;
      return value as Value<Kind>;
    }
    return undefined;
  }

  /** As `read`, with a category in its plain form. */
  plain(rows: Row[], placedAtMs?: number, maxLength?: number): Value<Kind> | undefined {
    const value = this.read(rows, placedAtMs, maxLength);
    return typeof value === 'string' ? (plainCategory(value) as Value<Kind>) : value;
  }

  /** The id of an order or a parcel. Many would be merged under one that a spreadsheet has rounded. */
  id(row: Row): Value<Kind> | undefined {
    const cell = row.cells[this.index];
    if (typeof cell === 'number' ? cell > Number.MAX_SAFE_INTEGER : looksRounded(cell))
      this.fail(row, 'rounded, as by a spreadsheet; export it as text');
    return this.read([row], undefined, MAX_ID_LENGTH);
  }

  checkHasCome(row: Row, atMs: number | null, nowMs: number): void {
    if (atMs !== null && atMs > nowMs + MAX_DAYS_AHEAD * DAY_MS)
      this.fail(row, `over ${MAX_DAYS_AHEAD} days in the future`);
  }

  fail(row: Row, cause: string): never {
    throw new Problem(row, cause, this);
  }
}
