import { DAY_MS } from '../core/spans.js';
import { groupBy, thinned } from '../core/statistics.js';
import { Zone } from '../core/zone.js';
import { foldName, nameOfColumn, withoutOrdinal } from '../orders/files/columns.js';
import type { Cell } from '../orders/files/table.js';
import { quantityOf, textOf, timeOf } from '../orders/files/values/cells.js';
import { unitNamed } from '../orders/files/values/durations.js';
import { parseNumber } from '../orders/files/values/numbers.js';
import { type TimeParts, timeParts } from '../orders/files/values/time-parts.js';
import { TimeSurvey } from '../orders/files/values/time-survey.js';
import { DATE_ORDERS, type DateOrder, dayMsOf, parseTime } from '../orders/files/values/times.js';
import { NAMES, STATUSES, type Vocabulary, wordsOf } from '../orders/files/vocabulary.js';
import { shareOf } from '../orders/leaks/statistics.js';
import { foldStatus } from '../orders/statuses.js';

/** Numbers with no name to vouch for them are times only as Unix time in these years. */
const PLAUSIBLE_YEARS = /^20(?:0[5-9]|[1-3]\d)$/;
/** An order's times lie this near each other, as a number that only looks like one does not. */
const NEAR_MS = 180 * DAY_MS;
const TRIED_VALUES = 200;

/** More words than this in a column of times are not one shop's habit. */
const MAX_NOT_YET_WORDS = 4;

/** What the user has said of how values are written. */
export interface Reading {
  dateOrder?: DateOrder;
  notYet?: string[];
}

/** The words as a name in snake case, numbered if need be. */
export function unusedName(words: string, taken: string[]): string {
  const base = words.trim().replaceAll(' ', '_');
  let name = base;
  for (let count = 2; taken.some((other) => foldName(other) === foldName(name)); count++) name = `${base}_${count}`;
  return name;
}

/** A word met once may be a slip, and one that tells of an end would make its orders open. */
function meansNotYet(written: string, count: number): boolean {
  const words = wordsOf(written);
  const isEnd = [STATUSES.cancelled, STATUSES.undone, STATUSES.delivered, STATUSES.finished].some((end) =>
    end.test(words),
  );
  if (isEnd) return STATUSES.qualified.test(words);
  return count > 1 || STATUSES.waiting.test(words) || STATUSES.absent.test(words);
}

const isBareNumber = (text: string): boolean => /^[\d.,]+$/.test(text) && !/\..*\./.test(text);

/** A column of the sample. Its lists have one entry for each row, or for each order once they are merged. */
export class Column {
  readonly words: string;
  readonly filled: string[];
  readonly distinct: number;
  /** Words that it had in place of a time or a number, and that are empty in `values`. */
  notYet: string[] = [];
  /** Whether its times show it to be a promise, whatever it is called. */
  looksPromised = false;
  /** The file's other columns, for the times that make sense only beside others. */
  beside: Column[] = [];
  private isTimes: boolean | undefined;
  private surveyed: TimeSurvey | undefined;
  private parsedTimes: (number | undefined)[] | undefined;

  constructor(
    readonly name: string,
    readonly index: number,
    readonly values: (string | undefined)[],
    private readonly reading: Reading,
  ) {
    this.words = wordsOf(withoutOrdinal(name));
    this.filled = values.filter((value) => value !== undefined);
    this.distinct = new Set(this.filled).size;
  }

  /** Whether its name has one of these words. */
  says(...vocabularies: Vocabulary[]): boolean {
    return vocabularies.some((words) => words.test(this.words));
  }

  /** Some of its values, from all over the sample. */
  get examples(): string[] {
    return thinned(this.filled, TRIED_VALUES);
  }

  get numbers(): (number | undefined)[] {
    const parse = (text: string): number | undefined => parseNumber(text, 'point') ?? parseNumber(text, 'comma');
    return this.values.map((value) => (value === undefined ? undefined : parse(value)));
  }

  /** The share of its values that would make bad rows if it were read as numbers. */
  get unreadableAsNumbers(): number {
    const { numbers } = this;
    return shareOf([...this.values.keys()], (at) => numbers[at] === undefined && quantityOf(this.values[at]));
  }

  /** Read as well as the sample allows, which is well enough to tell which column comes first. */
  get times(): (number | undefined)[] {
    this.parsedTimes ??= this.parseTimes();
    return this.parsedTimes;
  }

  get lacksYears(): boolean {
    return shareOf(this.examples, (value) => timeParts(value)?.lacksYear) > 0.5;
  }

  /** Whether `times` may be far off, for a reason that the user is told once the column's form is settled. */
  get hasDoubtfulForm(): boolean {
    const { ambiguous, shown, looksSwapped, hasYearsForDays, mayBeYearFirst } = this.survey;
    const isOpen = !this.reading.dateOrder && (mayBeYearFirst || (ambiguous !== undefined && shown.length !== 1));
    return isOpen || looksSwapped !== 'no' || hasYearsForDays !== 'no';
  }

  /** Whether it holds times, or else is named as a time and holds dates in some form that cannot be read. */
  get isMeantAsTimes(): boolean {
    const isDateLike = (value: string): boolean => /\b20\d\d(?!\d)\D+\d|\d\D+20\d\d\b|\d+([./])\d+\1\d/.test(value);
    return this.holdsTimes || (this.says(NAMES.time) && shareOf(this.examples, isDateLike) > 0.6);
  }

  get holdsUnnamedNumbers(): boolean {
    return !this.says(NAMES.time) && shareOf(this.examples, isBareNumber) >= 0.5;
  }

  /** The share of its values that would make bad rows if it were read as times. */
  get unreadableAsTimes(): number {
    return shareOf([...this.values.keys()], (at) => this.times[at] === undefined && timeOf(this.values[at]));
  }

  get holdsTimes(): boolean {
    if (!this.looksLikeTimes) return false;
    const others = this.holdsUnnamedNumbers ? this.beside.filter((other) => other.looksLikeTimes) : [];
    const isNear = (other: Column): boolean => shareOf(gapsMs(this, other), (gapMs) => Math.abs(gapMs) < NEAR_MS) > 0.8;
    return others.length === 0 || others.some(isNear);
  }

  /** Whether it holds times of day with no date. */
  get holdsClockTimes(): boolean {
    return shareOf(this.examples, (value) => /^\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?$/i.test(value)) > 0.9;
  }

  /** The same without a word or two that stand where the others are times or durations. */
  withoutNotYet(): Column {
    const given = (this.reading.notYet ?? []).map(foldStatus);
    const texts = groupBy(
      this.filled.filter((text) => !/\d/.test(text) && quantityOf(text) !== undefined),
      foldStatus,
    );
    const words = [...texts].filter(([folded, cells]) => given.includes(folded) || meansNotYet(cells[0], cells.length));
    if (words.length === 0 || texts.size > MAX_NOT_YET_WORDS + given.length) return this;
    const isWord = (value = ''): boolean => words.some(([folded]) => folded === foldStatus(value));
    const values = this.values.map((value) => (isWord(value) ? undefined : value));
    const column = new Column(this.name, this.index, values, this.reading);
    column.notYet = words.map(([, cells]) => cells[0]);
    const isDuration = column.says(NAMES.duration, NAMES.wholeWait) && unitNamed(column.name) !== undefined;
    return column.holdsTimes || (isDuration && column.filled.length > 0) ? column : this;
  }

  private get looksLikeTimes(): boolean {
    if (this.isTimes !== undefined) return this.isTimes;
    const texts = this.examples.filter((value) => timeOf(value) !== undefined);
    const isPlausible = (text: string): boolean =>
      text.length >= 10 && PLAUSIBLE_YEARS.test(`${timeParts(text)?.date[0]}`);
    const mayBeNumbers =
      !this.says(NAMES.identifier, NAMES.quantity) &&
      (this.says(NAMES.time) || (!this.says(NAMES.contact) && shareOf(texts, isPlausible) > 0.95));
    const isDay = (parts?: TimeParts): boolean =>
      parts !== undefined && DATE_ORDERS.some((order) => dayMsOf(parts, order));
    this.isTimes = shareOf(texts.map(timeParts), isDay) >= 0.6 && (shareOf(texts, isBareNumber) < 0.5 || mayBeNumbers);
    return this.isTimes;
  }

  private get survey(): TimeSurvey {
    if (this.surveyed) return this.surveyed;
    this.surveyed = new TimeSurvey();
    for (const text of this.filled) this.surveyed.add(text, () => '');
    return this.surveyed;
  }

  private parseTimes(): (number | undefined)[] {
    const { shown, notation } = this.survey;
    const dated = this.beside.filter(
      (other) => other.looksLikeTimes && !other.lacksYears && !other.holdsUnnamedNumbers,
    );
    const order = shown[0] ?? this.reading.dateOrder ?? dated.flatMap(({ survey }) => survey.shown)[0] ?? 'month-first';
    const form = { notation, order, isDateOnly: false, zone: Zone.named('UTC') };
    // Mixed orders are still times here. They are refused later, when the form is settled.
    const other = { ...form, order: shown[1] ?? order };
    const anchor = this.lacksYears
      ? (dated.find((one) => one.says(NAMES.placed, NAMES.created)) ?? dated[0])
      : undefined;
    return this.values
      .map(timeOf)
      .map((text = '', at) => parseTime(text, form, anchor?.times[at]) ?? parseTime(text, other, anchor?.times[at]));
  }
}

/** The columns that a configuration can name. */
export function columnsOf(header: string[], rows: Cell[][], reading: Reading): Column[] {
  const columns = header.flatMap((name, index) => {
    if (foldName(name) === '' || name === '__proto__') return [];
    const values = rows.map((cells) => textOf(cells[index]));
    return new Column(nameOfColumn(header, index), index, values, reading).withoutNotYet();
  });
  const times = columns.filter((column) => column.holdsTimes);
  for (const column of times) column.beside = times.filter((other) => other !== column);
  return columns;
}

/** One row for each id, from each column's first filled value. */
export function mergeRows(rows: Cell[][], id: Column): Cell[][] {
  const orders = new Map<string, Cell[]>();
  for (const [at, cells] of rows.entries()) {
    const key = id.values[at];
    if (key === undefined) continue;
    const before = orders.get(key);
    orders.set(
      key,
      before ? cells.map((cell, index) => (textOf(before[index]) === undefined ? cell : before[index])) : cells,
    );
  }
  return [...orders.values()];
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
