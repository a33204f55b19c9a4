import { BywhenError } from '../../../core/errors.js';
import { quote, soleOf } from '../table.js';
import { ISO, type Notation, type TimeParts, timeParts, writtenForm } from './time-parts.js';
import { DATE_ORDERS, type DateOrder, dayMsOf } from './times.js';

/** With fewer values than this, a pattern that all of them share may be chance. */
const ENOUGH_VALUES = 10;
const SET_ORDER = 'Set "dateOrder" in the configuration, or --date-order, to day-first or month-first';
const EXPORT_AGAIN = 'so export the file again without one.';

const numbers = (): Set<number> => new Set();

function rangeOf(seen: Set<number>): { low: number; high: number; width: number } {
  const [low, high] = [Math.min(...seen), Math.max(...seen)];
  return { low, high, width: high - low };
}

/** What a whole column shows of how it writes times. */
export class TimeSurvey {
  readonly writtenForms = new Set<number>();
  hasLocalTimes = false;
  /** The first value that is a date in that order alone, or another date in another order, or plainly ordered or not. */
  private readonly examples: Partial<Record<DateOrder | 'ambiguous' | 'ordered' | 'unordered', string>> = {};
  private readonly notations: Partial<Record<Notation, number>> = {};
  private readonly ordered = { count: 0, years: numbers(), days: numbers() };
  private readonly unordered = { count: 0, pastTwelfth: 0, yearFirst: 0, first: numbers(), last: numbers() };
  private midnights = 0;
  private otherClocks = 0;
  /** Once a column has shown a month of days, more values in the same ISO form show nothing new, and are only counted. */
  private knownLength = 0;

  add(text: string, place: () => string): void {
    if (text.length === this.knownLength && ISO.test(text)) this.notations.text = (this.notations.text ?? 0) + 1;
    else this.examine(text, place);
  }

  /** The commonest one. Values in another are bad rows. */
  get notation(): Notation {
    return (Object.entries(this.notations).sort((one, other) => other[1] - one[1])[0]?.[0] ?? 'text') as Notation;
  }

  get shown(): DateOrder[] {
    return DATE_ORDERS.filter((order) => this.examples[order]);
  }

  /** Spreadsheets and databases give a date the time 00:00:00. */
  get isAllMidnight(): boolean {
    return this.otherClocks === 0 && this.midnights >= (this.notation === 'serial' ? 1 : ENOUGH_VALUES);
  }

  /** The order of day and month. `elsewhere` are those that the file's other columns show. */
  settle(name: string, setting: DateOrder | undefined, elsewhere: DateOrder[]): DateOrder {
    const { examples, shown, unordered } = this;
    const mixed = (has: string): Error => new BywhenError('mixed_dates', 'input', `Column ${quote(name)} has ${has}`);
    const ambiguous = (how: string): Error =>
      new BywhenError('ambiguous_dates', 'input', `Column ${quote(name)} has ambiguous dates: ${how}`);
    const damage = this.yearsForDays(setting) ?? this.swappedDays(setting);
    if (damage) throw mixed(damage);
    const fitsYearFirst = unordered.count > 0 && unordered.yearFirst >= unordered.count * 0.95;
    if (setting) {
      if (shown.length !== 1 || shown[0] === setting || (setting === 'year-first' && fitsYearFirst)) return setting;
      const cause = `${shown[0]} dates such as ${examples[shown[0]]}, but "dateOrder" is ${setting}.`;
      throw mixed(`${cause} Correct the file, or give --date-order ${shown[0]}.`);
    }
    // In 26/03/02, 26/03/13 and 26/03/27 the number that hardly changes is likelier the year than the day.
    if (fitsYearFirst && rangeOf(unordered.last).width > rangeOf(unordered.first).width + 1)
      throw ambiguous(`in ${examples.unordered} the year may be first or last. ${SET_ORDER}, or to year-first.`);
    if (shown.length > 1) {
      const cause = `mixed date orders: ${examples['day-first']} is day-first and ${examples['month-first']} is month-first.`;
      throw mixed(
        `${cause} Export it again in one order. Or are a few dates wrong? ${SET_ORDER}, and those are bad rows.`,
      );
    }
    const order = shown[0] ?? soleOf(elsewhere);
    if (!order && examples.ambiguous)
      throw ambiguous(`${examples.ambiguous} may be day-first or month-first. ${SET_ORDER}.`);
    return order ?? 'day-first';
  }

  private examine(text: string, place: () => string): void {
    const parts = timeParts(text);
    if (!parts) return;
    this.notations[parts.notation] = (this.notations[parts.notation] ?? 0) + 1;
    this.writtenForms.add(writtenForm(text, parts));
    if (parts.zone === undefined) this.hasLocalTimes = true;
    if (parts.clockMs === 0 && parts.zone === undefined) this.midnights++;
    else if (parts.clockMs !== undefined) this.otherClocks++;
    const example = (): string => `${quote(text)} (${place()})`;
    if (parts.isOrdered) {
      this.examples.ordered ??= example();
      this.ordered.count++;
      this.ordered.years.add(parts.date[0]);
      this.ordered.days.add(parts.date[2]);
    } else this.addUnordered(parts, example);
    const isClockKnown = this.otherClocks > 0 || parts.clockMs === undefined;
    if (this.ordered.days.size > 28 && isClockKnown && ISO.test(text)) this.knownLength = text.length;
  }

  private addUnordered(parts: TimeParts, example: () => string): void {
    const [isDayFirst, isMonthFirst, isYearFirst] = DATE_ORDERS.map((order) => !Number.isNaN(dayMsOf(parts, order)));
    if (!isDayFirst && !isMonthFirst && !isYearFirst) return;
    const [first, second, last] = parts.date;
    this.examples.unordered ??= example();
    this.unordered.count++;
    this.unordered.first.add(first);
    this.unordered.last.add(last);
    if (isYearFirst) this.unordered.yearFirst++;
    if (isDayFirst !== isMonthFirst) {
      this.unordered.pastTwelfth++;
      this.examples[isDayFirst ? 'day-first' : 'month-first'] ??= example();
    } else if (isDayFirst && first !== second) this.examples.ambiguous ??= example();
  }

  /**
   * A spreadsheet that expects year, month, day makes 2004-02-24 of 4/2/24. The days are then the few true years, and
   * the years are months or days. It leaves as text what it cannot read so, which shows the true years.
   */
  private yearsForDays(setting: DateOrder | undefined): string | undefined {
    const { ordered, unordered, examples } = this;
    const [years, days, written] = [ordered.years, ordered.days, unordered.last].map(rangeOf);
    if (ordered.count === 0 || years.low < 2001 || years.high > 2031) return undefined;
    const cause = `dates whose day looks like their year: ${examples.ordered}`;
    const remedy = `A spreadsheet leaves this when it has read dates as year, month, day, ${EXPORT_AGAIN}`;
    if (unordered.count === 0) {
      const isTelling = Math.min(ordered.count, years.width) >= ENOUGH_VALUES && days.width <= 3 && days.low >= 10;
      const otherwise = 'If the dates are right, give --date-order year-first.';
      return isTelling && setting !== 'year-first' ? `${cause}. ${remedy} ${otherwise}` : undefined;
    }
    const [earliest, latest] = [(written.low % 100) - 1, (written.high % 100) + 1];
    const isSure = days.low >= earliest && days.high <= latest && years.width > 0 && years.low % 100 < earliest;
    return isSure ? `${cause}, beside ${examples.unordered}. ${remedy}` : undefined;
  }

  /**
   * A spreadsheet that expects the other order converts the dates that it can, swapping day and month, and leaves
   * those past the twelfth as text. That leaves two forms, split exactly at the twelfth.
   */
  private swappedDays(setting: DateOrder | undefined): string | undefined {
    const { ordered, unordered, examples } = this;
    const fewer = Math.min(ordered.count, unordered.count);
    const isSplit = rangeOf(ordered.days).high <= 12 && unordered.pastTwelfth === unordered.count;
    if (!isSplit || fewer < (setting ? ENOUGH_VALUES : 1)) return undefined;
    const cause = `mixed date forms: ${examples.ordered} up to the 12th of a month, and ${examples.unordered} after it.`;
    const otherwise = fewer < ENOUGH_VALUES ? `Are the dates right? ${SET_ORDER}.` : 'No "dateOrder" can mend it.';
    return `${cause} A spreadsheet leaves this when it has swapped day and month, ${EXPORT_AGAIN} ${otherwise}`;
  }
}
