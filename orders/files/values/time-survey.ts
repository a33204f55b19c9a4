import { quote } from '../table.js';
import { type Notation, type TimeParts, timeParts, writtenForm } from './time-parts.js';
import { type DateOrder, dayMsOf } from './times.js';

/** With fewer values than this, a pattern that all of them share may be chance. */
const ENOUGH_VALUES = 10;

class Range {
  low = Infinity;
  high = -Infinity;

  add(value: number): void {
    this.low = Math.min(this.low, value);
    this.high = Math.max(this.high, value);
  }

  get width(): number {
    return this.high - this.low;
  }
}

/** What a whole column shows of how it writes times. */
export class TimeSurvey {
  /** The first value that is a date in that order alone. */
  readonly examples: Partial<Record<DateOrder, string>> = {};
  /** The first value that is a different date in another order. */
  ambiguous: string | undefined;
  /** The first values of each kind: with the order plain to see, and not. */
  readonly firsts: { ordered?: string; unordered?: string } = {};
  readonly writtenForms = new Set<number>();
  hasLocalTimes = false;
  private readonly notations = new Map<Notation, number>();
  private readonly ordered = { count: 0, pastTwelfth: 0, years: new Range(), days: new Range() };
  private readonly unordered = { count: 0, pastTwelfth: 0, yearFirst: 0, first: new Range(), last: new Range() };
  private midnights = 0;
  private otherClocks = 0;

  add(text: string, place: () => string): void {
    const parts = timeParts(text);
    if (!parts) return;
    const example = (): string => `${quote(text)} (${place()})`;
    this.notations.set(parts.notation, (this.notations.get(parts.notation) ?? 0) + 1);
    this.writtenForms.add(writtenForm(text, parts));
    if (parts.zone === undefined) this.hasLocalTimes = true;
    if (parts.clockMs === 0 && parts.zone === undefined) this.midnights++;
    else if (parts.clockMs !== undefined) this.otherClocks++;
    if (parts.isOrdered) {
      this.firsts.ordered ??= example();
      this.ordered.count++;
      this.ordered.years.add(parts.date[0]);
      this.ordered.days.add(parts.date[2]);
      if (parts.date[2] > 12) this.ordered.pastTwelfth++;
    } else {
      this.addUnordered(parts, example);
    }
  }

  /** The commonest one. Values in another are bad rows. */
  get notation(): Notation {
    return [...this.notations].sort((one, other) => other[1] - one[1])[0]?.[0] ?? 'text';
  }

  get shown(): DateOrder[] {
    return Object.keys(this.examples) as DateOrder[];
  }

  /** Spreadsheets and databases give a date the time 00:00:00. */
  get isAllMidnight(): boolean {
    return this.otherClocks === 0 && this.midnights >= (this.notation === 'serial' ? 1 : ENOUGH_VALUES);
  }

  get fitsYearFirst(): boolean {
    return this.unordered.count > 0 && this.unordered.yearFirst >= this.unordered.count * 0.95;
  }

  /** In 26/03/02, 26/03/13 and 26/03/27 the number that hardly changes is likelier the year than the day. */
  get mayBeYearFirst(): boolean {
    return this.fitsYearFirst && this.unordered.last.width > this.unordered.first.width + 1;
  }

  /**
   * A spreadsheet that expects the other order converts the dates that it can, swapping day and month, and leaves
   * those past the twelfth as text. That leaves two forms, split exactly at the twelfth.
   */
  get looksSwapped(): 'surely' | 'perhaps' | 'no' {
    const { ordered, unordered } = this;
    const fewer = Math.min(ordered.count, unordered.count);
    if (fewer === 0 || ordered.pastTwelfth > 0 || unordered.pastTwelfth < unordered.count) return 'no';
    return fewer >= ENOUGH_VALUES ? 'surely' : 'perhaps';
  }

  /**
   * A spreadsheet that expects year, month, day makes 2004-02-24 of 4/2/24. The days are then the few true years, and
   * the years are months or days. It leaves as text what it cannot read so, which shows the true years.
   */
  get hasYearsForDays(): 'surely' | 'perhaps' | 'no' {
    const { count, years, days } = this.ordered;
    if (count === 0 || years.low < 2001 || years.high > 2031) return 'no';
    if (this.unordered.count === 0) {
      const isTelling = count >= ENOUGH_VALUES && years.width >= ENOUGH_VALUES && days.width <= 3 && days.low >= 10;
      return isTelling ? 'perhaps' : 'no';
    }
    const [firstYear, lastYear] = [this.unordered.last.low % 100, this.unordered.last.high % 100];
    const areDaysYears = days.low >= firstYear - 1 && days.high <= lastYear + 1;
    return count > 1 && areDaysYears && years.width > 0 && years.low % 100 < firstYear - 1 ? 'surely' : 'no';
  }

  private addUnordered(parts: TimeParts, example: () => string): void {
    const [isDayFirst, isMonthFirst, isYearFirst] = (['day-first', 'month-first', 'year-first'] as const).map(
      (order) => !Number.isNaN(dayMsOf(parts, order)),
    );
    if (!isDayFirst && !isMonthFirst && !isYearFirst) return;
    const [first, second, last] = parts.date;
    this.firsts.unordered ??= example();
    this.unordered.count++;
    this.unordered.first.add(first);
    this.unordered.last.add(last);
    if (isYearFirst) this.unordered.yearFirst++;
    if (isDayFirst !== isMonthFirst) {
      this.unordered.pastTwelfth++;
      this.examples[isDayFirst ? 'day-first' : 'month-first'] ??= example();
    } else if (isDayFirst && first !== second) {
      this.ambiguous ??= example();
    }
  }
}
