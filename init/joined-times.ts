import { DAY_MS } from '../core/spans.js';
import { clockOf, type Recipes } from '../orders/files/computed-columns.js';
import type { Cell } from '../orders/files/table.js';
import { monthNamed } from '../orders/files/values/time-words.js';
import { NAMES, PARTS_OF_TIME, type Vocabulary } from '../orders/files/vocabulary.js';
import { shareOf } from '../orders/leaks/statistics.js';
import { type Column, unusedName } from './column.js';

export const CLOCK = /^\d\d?[:h]\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]\.?m\.?)?(?: ?(?:Z|[+-]\d\d(?::?\d\d)?))?$/i;

/** What a name says besides that it is a date, a time or a part of one: "order" for `Order Date` and `Order Year`. */
export function stemOf({ words }: Column): string {
  const kept = words.split(' ').filter((word) => !PARTS_OF_TIME.any.test(word));
  return kept.join(' ').replace(/(?:datum|date|(?:uhr)?zeit|time|tijd)$/, '');
}

/** `Order Date` and `Time Ordered` are of one thing, and so are `placed_at` and `order_time`. */
function areOfOneThing(one: Column, other: Column): boolean {
  const bare = (column: Column): string => stemOf(column).replace(/p?(?:p?ed|y|ment)\b|p\b/g, '');
  return bare(one) === bare(other) || [one, other].every((column) => column.says(NAMES.placed));
}

export function holdsDatesAlone(column: Column): boolean {
  return column.holdsTimes && column.times.every((atMs = 0) => atMs % DAY_MS === 0);
}

function isPart(column: Column, words: Vocabulary, fits: (value: number) => boolean): boolean {
  return column.says(words) && column.share((text) => fits(monthNamed(text) ?? Number(text))) >= 0.9;
}

/** The times that a file has in several columns, under new names. */
export function joinedTimes(columns: Column[], rows: Cell[][]): Recipes {
  const clocks = columns.filter((column) => {
    // A fraction is a time of day only under such a name.
    const mayBeClock = (cell: Cell): boolean => typeof cell === 'string' || column.says(PARTS_OF_TIME.clock);
    const written = rows.flatMap(({ [column.index]: cell }) => (mayBeClock(cell) && clockOf(cell)) || []);
    return shareOf(written, (clock) => CLOCK.test(clock)) > 0.9;
  });
  const takeClock = (date: Column): string | undefined => {
    const isBeside = (clock: Column): boolean => stemOf(clock) === '' && clock.index === date.index + 1;
    const at = clocks.findIndex((clock) => areOfOneThing(date, clock) || isBeside(clock));
    return at < 0 ? undefined : clocks.splice(at, 1)[0].name;
  };
  const recipes: Recipes = {};
  const nameFor = (column: Column, ending: string): string =>
    unusedName(`${stemOf(column)} ${ending}`, [...columns.map(({ name }) => name), ...Object.keys(recipes)]);
  for (const date of clocks.length > 0 ? columns.filter(holdsDatesAlone) : []) {
    const clock = takeClock(date);
    if (clock) recipes[nameFor(date, 'datetime')] = { date: date.name, clock };
  }
  const isYear = (value: number): boolean => (value >= 1970 && value < 2200) || (value >= 0 && value < 100);
  for (const year of columns.filter((column) => isPart(column, PARTS_OF_TIME.year, isYear))) {
    const kin = columns.filter((column) => stemOf(column) === stemOf(year));
    const month = kin.find((column) => isPart(column, PARTS_OF_TIME.month, (value) => value >= 1 && value <= 12));
    const day = kin.find((column) => isPart(column, PARTS_OF_TIME.day, (value) => value >= 1 && value <= 31));
    if (!month || !day || month === day || kin.some((column) => column.holdsTimes)) continue;
    recipes[nameFor(year, 'date')] = { year: year.name, month: month.name, day: day.name, clock: takeClock(day) };
  }
  return recipes;
}
