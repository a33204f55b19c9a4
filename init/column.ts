import { DAY_MS } from '../core/spans.js';
import { Zone } from '../core/zone.js';
import { foldName } from '../orders/files/columns.js';
import type { Cell } from '../orders/files/table.js';
import { quantityOf, textOf, timeOf } from '../orders/files/values/cells.js';
import { parseNumber } from '../orders/files/values/numbers.js';
import { TimeSurvey } from '../orders/files/values/time-survey.js';
import { type DateOrder, parseTime } from '../orders/files/values/times.js';
import { NAMES, type Vocabulary, wordsOf } from './vocabulary.js';

/** Numbers with no name to vouch for them are times only as Unix time in these years. */
const PLAUSIBLE_MS = [Date.UTC(2005, 0), Date.UTC(2045, 0)];
const TRIED_VALUES = 200;

export function shareOf<Item>(items: Item[], test: (item: Item) => unknown): number {
  return items.length === 0 ? 0 : items.filter(test).length / items.length;
}

/** A column of the sample. Its lists have one entry for each row, or for each order once they are merged. */
export class Column {
  readonly words: string;
  readonly filled: string[];
  readonly distinct: number;
  private parsedTimes: (number | undefined)[] | undefined;

  constructor(
    readonly name: string,
    readonly index: number,
    readonly values: (string | undefined)[],
    private readonly dateOrder: DateOrder | undefined,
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

  get holdsTimes(): boolean {
    const texts = this.examples.filter((value) => timeOf(value) !== undefined);
    const times = this.parseTimes(texts);
    if (shareOf(times, (atMs) => atMs !== undefined) < 0.6) return false;
    if (shareOf(texts, (text) => /^[\d.,]+$/.test(text) && !/\..*\./.test(text)) < 0.5) return true;
    if (this.says(NAMES.identifier) || this.says(NAMES.quantity)) return false;
    if (this.says(NAMES.time)) return true;
    const isPlausible = (atMs = 0): boolean => atMs > PLAUSIBLE_MS[0] && atMs < PLAUSIBLE_MS[1];
    return !this.says(NAMES.contact) && texts.every((text) => text.length >= 10) && shareOf(times, isPlausible) > 0.95;
  }

  /** Whether it holds times of day with no date. */
  get holdsClockTimes(): boolean {
    return shareOf(this.examples, (value) => /^\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?$/i.test(value)) > 0.9;
  }

  private parseTimes(values: (string | undefined)[]): (number | undefined)[] {
    const texts = values.map(timeOf);
    const survey = new TimeSurvey();
    for (const text of texts) if (text !== undefined) survey.add(text, () => '');
    const order = survey.shown[0] ?? this.dateOrder ?? 'month-first';
    const form = { notation: survey.notation, order, isDateOnly: false, zone: Zone.named('UTC') };
    // Mixed orders are still times here. They are refused later, when the form is settled.
    const other = { ...form, order: survey.shown[1] ?? order };
    return texts.map((text) => (text === undefined ? undefined : (parseTime(text, form) ?? parseTime(text, other))));
  }
}

/** The columns that a configuration can name: those with a name that no other has. */
export function columnsOf(header: string[], rows: Cell[][], dateOrder: DateOrder | undefined): Column[] {
  const isNameable = (name: string, index: number): boolean =>
    foldName(name) !== '' && name !== '__proto__' && header.indexOf(name) === index;
  const valuesAt = (index: number): (string | undefined)[] => rows.map((cells) => textOf(cells[index]));
  return header.flatMap((name, index) =>
    isNameable(name, index) ? new Column(name, index, valuesAt(index), dateOrder) : [],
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
