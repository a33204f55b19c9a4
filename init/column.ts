import { DAY_MS } from '../core/spans.js';
import { groupBy, thinned } from '../core/statistics.js';
import { Zone } from '../core/zone.js';
import { foldName, nameOfColumn, withoutOrdinal } from '../orders/files/columns.js';
import type { FileSchema } from '../orders/files/settings.js';
import type { Cell } from '../orders/files/table.js';
import { quantityOf, textOf, timeOf } from '../orders/files/values/cells.js';
import { unitNamed } from '../orders/files/values/durations.js';
import { DECIMAL_MARKS, type DecimalMark, markShownBy, parseNumber } from '../orders/files/values/numbers.js';
import { timeParts } from '../orders/files/values/time-parts.js';
import { TimeSurvey } from '../orders/files/values/time-survey.js';
import { DATE_ORDERS, dayMsOf, parseTime } from '../orders/files/values/times.js';
import { NAMES, STATUSES, says, type Vocabulary, wordsOf } from '../orders/files/vocabulary.js';
import { shareOf } from '../orders/leaks/statistics.js';
import { foldStatus } from '../orders/statuses.js';

/** An order's times lie this near each other, as a number that only looks like one does not. */
const NEAR_MS = 180 * DAY_MS;
const TRIED_VALUES = 200;
/** More words than this in a column of times are not one shop's habit. */
const MAX_NOT_YET_WORDS = 4;

/** What the user has said of how values are written. */
export type Reading = Pick<FileSchema, 'dateOrder' | 'decimalMark' | 'notYet'>;

/** The words as a name in snake case, numbered if need be. */
export function unusedName(words: string, taken: string[]): string {
  const base = words.trim().replaceAll(' ', '_');
  let name = base;
  for (let count = 2; taken.some((other) => foldName(other) === foldName(name)); count++) name = `${base}_${count}`;
  return name;
}

const isBareNumber = (text: string): boolean => /^[\d.,]+$/.test(text) && !/\..*\./.test(text);

/** A column of the sample. Its lists have one entry for each row, or for each order once they are merged. */
export class Column {
  readonly words: string;
  readonly filled: string[];
  /** Some of its values, from all over the sample. */
  readonly examples: string[];
  readonly distinct: number;
  readonly holdsUnnamedNumbers: boolean;
  readonly lacksYears: boolean;
  holdsTimes: boolean;
  /** Words that it had in place of a time or a number, and that are empty in `values`. */
  notYet: string[] = [];
  /** Whether its times show it to be a promise, whatever it is called. */
  looksPromised = false;
  /** Read as well as the sample allows, which is well enough to tell which column comes first. Empty if it has none. */
  times: (number | undefined)[] = [];
  mark: DecimalMark = 'point';
  /** Whether `times` may be far off, for a reason that the user is told once the column's form is settled. */
  hasDoubtfulForm = false;
  readonly survey = new TimeSurvey();

  constructor(
    readonly name: string,
    readonly index: number,
    readonly values: (string | undefined)[],
  ) {
    this.words = wordsOf(withoutOrdinal(name));
    this.filled = values.filter((value) => value !== undefined);
    this.examples = thinned(this.filled, TRIED_VALUES);
    this.distinct = new Set(this.filled).size;
    this.holdsUnnamedNumbers = !this.says(NAMES.time) && this.share(isBareNumber) >= 0.5;
    this.holdsTimes = this.looksLikeTimes();
    this.lacksYears = this.holdsTimes && this.share((value) => timeParts(value)?.lacksYear) > 0.5;
    if (this.holdsTimes) for (const text of this.filled) this.survey.add(text, () => '');
  }

  /** Whether its name has one of these words. */
  says(...vocabularies: Vocabulary[]): boolean {
    return vocabularies.some((words) => words.test(this.words));
  }

  /** The share of its values that pass a test. */
  share(test: RegExp | ((value: string) => unknown)): number {
    return shareOf(this.examples, test instanceof RegExp ? (value) => test.test(value.slice(0, 200)) : test);
  }

  /** Mixed marks are still numbers here. They are refused later, when the form is settled. */
  get numbers(): (number | undefined)[] {
    const other = this.mark === 'point' ? 'comma' : 'point';
    return this.values.map((text = '') => parseNumber(text, this.mark) ?? parseNumber(text, other));
  }

  /** `dated` are the file's columns of whole dates, which tell the order of day and month, and a missing year. */
  readTimes(dated: Column[] = [], { dateOrder }: Reading = {}): this {
    const { shown, notation } = this.survey;
    const order = shown[0] ?? dateOrder ?? dated.flatMap(({ survey }) => survey.shown)[0] ?? 'month-first';
    const form = { notation, order, isDateOnly: false, zone: Zone.named('UTC') };
    // Mixed orders are still times here. They are refused later, when the form is settled.
    const other = { ...form, order: shown[1] ?? order };
    const placed = this.lacksYears
      ? (dated.find((one) => one.says(NAMES.placed, NAMES.created)) ?? dated[0])
      : undefined;
    const read = (text = '', placedAtMs?: number): number | undefined =>
      parseTime(text, form, placedAtMs) ?? parseTime(text, other, placedAtMs);
    this.times = this.values.map((value, at) => read(timeOf(value), placed?.times[at]));
    try {
      this.survey.settle(this.name, dateOrder, []);
    } catch {
      this.hasDoubtfulForm = true;
    }
    return this;
  }

  private looksLikeTimes(): boolean {
    const texts = this.examples.filter((value) => timeOf(value) !== undefined);
    // Numbers with no name to vouch for them are times only as Unix time in these years.
    const isPlausible = (text: string): boolean =>
      text.length >= 10 && /^20(?:0[5-9]|[1-3]\d)$/.test(`${timeParts(text)?.date[0]}`);
    const mayBeNumbers =
      !this.says(NAMES.identifier, NAMES.quantity) &&
      (this.says(NAMES.time) || (!this.says(NAMES.contact) && shareOf(texts, isPlausible) > 0.95));
    const days = shareOf(texts.map(timeParts), (parts) => parts && DATE_ORDERS.some((order) => dayMsOf(parts, order)));
    return days >= 0.6 && (shareOf(texts, isBareNumber) < 0.5 || mayBeNumbers);
  }
}

/** A word met once may be a slip, and one that tells of an end would make its orders open. */
function meansNotYet([word, ...repeats]: string[]): boolean {
  const { cancelled, undone, delivered, finished, qualified, waiting, absent } = STATUSES;
  if (says(word, cancelled, undone, delivered, finished)) return says(word, qualified);
  return repeats.length > 0 || says(word, waiting, absent);
}

/** The column without a word or two that stand where the others are times or durations. */
function withoutNotYet(written: Column, given: string[]): Column {
  const wordy = written.filled.filter((text) => !/\d/.test(text) && quantityOf(text) !== undefined);
  const texts = groupBy(wordy, foldStatus);
  const words = new Map([...texts].filter(([folded, cells]) => given.includes(folded) || meansNotYet(cells)));
  if (words.size === 0 || texts.size > MAX_NOT_YET_WORDS + given.length) return written;
  const values = written.values.map((value) => (words.has(foldStatus(value ?? '')) ? undefined : value));
  const column = new Column(written.name, written.index, values);
  column.notYet = [...words.values()].map(([word]) => word);
  const isDuration = column.says(NAMES.duration, NAMES.wholeWait) && unitNamed(column.name) !== undefined;
  return column.holdsTimes || (isDuration && column.filled.length > 0) ? column : written;
}

/** The columns that a configuration can name. */
export function columnsOf(header: string[], rows: Cell[][], reading: Reading): Column[] {
  const columns = header.flatMap((name, index) => {
    if (foldName(name) === '' || name === '__proto__') return [];
    const values = rows.map((cells) => textOf(cells[index]));
    return withoutNotYet(new Column(nameOfColumn(header, index), index, values), reading.notYet?.map(foldStatus) ?? []);
  });
  const marks = columns.map(({ examples }) => DECIMAL_MARKS.find((mark) => examples.map(markShownBy).includes(mark)));
  for (const [at, column] of columns.entries())
    column.mark = marks[at] ?? reading.decimalMark ?? marks.find(Boolean) ?? 'point';
  const times = columns.filter((column) => column.holdsTimes);
  const dated = times.filter((column) => !column.lacksYears && !column.holdsUnnamedNumbers);
  for (const column of new Set([...dated, ...times])) column.readTimes(dated, reading);
  for (const column of times.filter((one) => one.holdsUnnamedNumbers && times.length > 1)) {
    const isNear = (other: Column): boolean =>
      shareOf(gapsMs(column, other), (gapMs) => Math.abs(gapMs) < NEAR_MS) > 0.8;
    column.holdsTimes = times.some((other) => other !== column && isNear(other));
  }
  return columns;
}

/** How long after one time the other is, on the orders that have both. A date alone is not before a time on its day. */
function gapsMs(earlier: Column, later: Column): number[] {
  return earlier.times.flatMap((atMs, at) => {
    const laterMs = later.times[at];
    if (atMs === undefined || laterMs === undefined) return [];
    return laterMs - (laterMs % DAY_MS === 0 ? atMs - (atMs % DAY_MS) : atMs);
  });
}

/** The share of the orders with both times in which `later` is not before `earlier`. */
export function shareInOrder(earlier: Column, later: Column): number | undefined {
  const gaps = gapsMs(earlier, later);
  return gaps.length === 0 ? undefined : shareOf(gaps, (gapMs) => gapMs >= 0);
}
