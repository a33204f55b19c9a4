import { DAY_MS } from '../core/spans.js';
import { Zone } from '../core/zone.js';
import { foldName } from '../orders/files/columns.js';
import type { Cell } from '../orders/files/table.js';
import { quantityOf, textOf, timeOf } from '../orders/files/values/cells.js';
import { unitNamed } from '../orders/files/values/durations.js';
import { parseNumber } from '../orders/files/values/numbers.js';
import { TimeSurvey } from '../orders/files/values/time-survey.js';
import { type DateOrder, parseTime } from '../orders/files/values/times.js';
import { shareOf } from '../orders/leaks/statistics.js';
import { foldStatus } from '../orders/statuses.js';
import { NAMES, STATUSES, type Vocabulary, wordsOf } from './vocabulary.js';

/** Numbers with no name to vouch for them are times only as Unix time in these years. */
const PLAUSIBLE_MS = [Date.UTC(2005, 0), Date.UTC(2045, 0)];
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

/** A column of the sample. Its lists have one entry for each row, or for each order once they are merged. */
export class Column {
  readonly words: string;
  readonly filled: string[];
  readonly distinct: number;
  /** Words that it had in place of a time or a number, and that are empty in `values`. */
  notYet: string[] = [];
  /** Whether its times show it to be a promise, whatever it is called. */
  looksPromised = false;
  private isTimes: boolean | undefined;
  private parsedTimes: (number | undefined)[] | undefined;

  constructor(
    readonly name: string,
    readonly index: number,
    readonly values: (string | undefined)[],
    private readonly reading: Reading,
  ) {
    this.words = wordsOf(name);
    this.filled = values.filter((value) => value !== undefined);
    this.distinct = new Set(this.filled).size;
  }

  /** Whether its name has one of these words. */
  says(vocabulary: Vocabulary): boolean {
    return vocabulary.test(this.words);
  }

  /** Some of its values, from all over the sample. */
  get examples(): string[] {
    const stride = Math.ceil(this.filled.length / TRIED_VALUES);
    return this.filled.filter((_, at) => at % stride === 0);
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
    this.parsedTimes ??= this.parseTimes(this.values);
    return this.parsedTimes;
  }

  /** The share of its values that would make bad rows if it were read as times. */
  get unreadableAsTimes(): number {
    return shareOf([...this.values.keys()], (at) => this.times[at] === undefined && timeOf(this.values[at]));
  }

  get holdsTimes(): boolean {
    this.isTimes ??= this.looksLikeTimes();
    return this.isTimes;
  }

  /** Whether it holds times of day with no date. */
  get holdsClockTimes(): boolean {
    return shareOf(this.examples, (value) => /^\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?$/i.test(value)) > 0.9;
  }

  /** The same without a word or two that stand where the others are times or durations. */
  withoutNotYet(): Column {
    const given = (this.reading.notYet ?? []).map(foldStatus);
    const counts = new Map<string, { written: string; count: number }>();
    for (const written of this.filled) {
      if (/\d/.test(written) || quantityOf(written) === undefined) continue;
      const word = counts.get(foldStatus(written)) ?? { written, count: 0 };
      if (counts.set(foldStatus(written), word).size > MAX_NOT_YET_WORDS + given.length) return this;
      word.count++;
    }
    const words = [...counts].filter(
      ([folded, word]) => given.includes(folded) || meansNotYet(word.written, word.count),
    );
    if (words.length === 0) return this;
    const isWord = (value = ''): boolean => words.some(([folded]) => folded === foldStatus(value));
    const column = new Column(
      this.name,
      this.index,
      this.values.map((value) => (isWord(value) ? undefined : value)),
      this.reading,
    );
    column.notYet = words.map(([, { written }]) => written);
    const isDuration =
      (column.says(NAMES.duration) || column.says(NAMES.wholeWait)) && unitNamed(column.name) !== undefined;
    return column.holdsTimes || (isDuration && column.filled.length > 0) ? column : this;
  }

  private looksLikeTimes(): boolean {
    const texts = this.examples.filter((value) => timeOf(value) !== undefined);
    const times = this.parseTimes(texts);
    if (shareOf(times, (atMs) => atMs !== undefined) < 0.6) return false;
    if (shareOf(texts, (text) => /^[\d.,]+$/.test(text) && !/\..*\./.test(text)) < 0.5) return true;
    if (this.says(NAMES.identifier) || this.says(NAMES.quantity)) return false;
    if (this.says(NAMES.time)) return true;
    const isPlausible = (atMs = 0): boolean => atMs > PLAUSIBLE_MS[0] && atMs < PLAUSIBLE_MS[1];
    return !this.says(NAMES.contact) && texts.every((text) => text.length >= 10) && shareOf(times, isPlausible) > 0.95;
  }

  private parseTimes(values: (string | undefined)[]): (number | undefined)[] {
    const texts = values.map(timeOf);
    const survey = new TimeSurvey();
    for (const text of texts) if (text !== undefined) survey.add(text, () => '');
    const order = survey.shown[0] ?? this.reading.dateOrder ?? 'month-first';
    const form = { notation: survey.notation, order, isDateOnly: false, zone: Zone.named('UTC') };
    // Mixed orders are still times here. They are refused later, when the form is settled.
    const other = { ...form, order: survey.shown[1] ?? order };
    return texts.map((text) => (text === undefined ? undefined : (parseTime(text, form) ?? parseTime(text, other))));
  }
}

/** The columns that a configuration can name: those with a name that no other has. */
export function columnsOf(header: string[], rows: Cell[][], reading: Reading): Column[] {
  const isNameable = (name: string, index: number): boolean =>
    foldName(name) !== '' && name !== '__proto__' && header.indexOf(name) === index;
  const valuesAt = (index: number): (string | undefined)[] => rows.map((cells) => textOf(cells[index]));
  return header.flatMap((name, index) =>
    isNameable(name, index) ? new Column(name, index, valuesAt(index), reading).withoutNotYet() : [],
  );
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

/** The share of the orders with both times in which `later` is not before `earlier`, give or take a date's day. */
export function shareInOrder(earlier: Column, later: Column): number | undefined {
  const gaps = earlier.times.flatMap((atMs, at) => {
    const laterMs = later.times[at];
    if (atMs === undefined || laterMs === undefined) return [];
    return laterMs - (laterMs % DAY_MS === 0 ? atMs - (atMs % DAY_MS) : atMs);
  });
  return gaps.length === 0 ? undefined : shareOf(gaps, (gapMs) => gapMs >= 0);
}
