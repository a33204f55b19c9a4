import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../../../core/spans.js';
import { isWeekday, isZoneName, monthNamed } from './time-words.js';

export type Notation = 'text' | 'serial' | 'seconds' | 'milliseconds' | 'microseconds' | 'nanoseconds';

/** One cell taken apart, with nothing decided that takes the whole column to decide. */
export interface TimeParts {
  notation: Notation;
  /** Year, month and day if `isOrdered`; else three numbers as they were written. */
  date: [number, number, number];
  isOrdered: boolean;
  /** If so, `date` has `ANY_YEAR` in its place. */
  lacksYear?: boolean;
  /** Undefined for a date alone. */
  clockMs: number | undefined;
  /** The offset or zone as written. */
  zone: string | undefined;
}

type DateParts = Pick<TimeParts, 'date' | 'isOrdered' | 'lacksYear'>;

/** A leap year, so that it has every day. */
const ANY_YEAR = 2400;

export const ISO = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:[0-5]\d:[0-5]\d(?:\.\d{3})?Z?)?$/;
const COMPACT = /^((?:19|2\d)\d\d)(\d\d)(\d\d)(?:[T _]?(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})?)?$/;
const NUMERIC = /^\d+(?:[.,]\d+)?$/;
const CLOCK =
  /(?<=^|[\s,_|-]|\dT|\d{4}:)(\d\d?)(?:[:h](\d\d)(?::(\d\d)(?:[.,:](\d+))?)?|(?= ?[ap]\.? ?m\b))(?: ?([ap])\.? ?m\b\.?)?(?![\d:])/i;
/** A clock with points, as Finland and Oracle write it, can be told from a date only by coming after one. */
const POINTED_CLOCK = /(?<=[-/.\s]\d{2,4}[\s,]+)(\d\d?)\.(\d\d)(?:\.(\d\d)(?:[.,](\d+))?)?(?: ?([ap])m\b)?/i;
const FILLER =
  /^(?:st|nd|rd|th|er|o|of|on|the|at|de|del|den|el|em|le|il|op|um|om|à|às|a|la|las|alle|ore|kl|klo|г|r|年|月|日|년|월|일)$/i;
const MAX_TIME_CHARACTERS = 100;

/** The spreadsheets' day 25,569 is 1970-01-01. Their days from 1954 to 2173 are taken for dates. */
const SERIAL = { epoch: 25_569, min: 20_000, max: 100_000 };
/** Each unit is taken for the years 1973 to 5138, so no two overlap. */
const EPOCH_UNITS: [Notation, number][] = [
  ['seconds', 1e-3],
  ['milliseconds', 1],
  ['microseconds', 1e3],
  ['nanoseconds', 1e6],
];

function twoDigitsAt(text: string, at: number): number {
  return 10 * (text.charCodeAt(at) - 48) + text.charCodeAt(at + 1) - 48;
}

/** The form of nearly every large file, read without a pattern's captures. */
function isoParts(text: string): TimeParts | undefined {
  const year = 100 * twoDigitsAt(text, 0) + twoDigitsAt(text, 2);
  const date: TimeParts['date'] = [year, twoDigitsAt(text, 5), twoDigitsAt(text, 8)];
  if (text.length === 10) return { notation: 'text', date, isOrdered: true, clockMs: undefined, zone: undefined };
  const seconds = (twoDigitsAt(text, 11) * 60 + twoDigitsAt(text, 14)) * 60 + twoDigitsAt(text, 17);
  const clockMs = seconds * SECOND_MS + (text.length > 20 ? Number(text.slice(20, 23)) : 0);
  const zone = text.length === 20 || text.length === 24 ? 'Z' : undefined;
  return clockMs <= DAY_MS ? { notation: 'text', date, isOrdered: true, clockMs, zone } : undefined;
}

function partsAt(notation: Notation, wallMs: number, zone: string | undefined): TimeParts {
  const day = new Date(wallMs);
  const date: TimeParts['date'] = [day.getUTCFullYear(), day.getUTCMonth() + 1, day.getUTCDate()];
  return { notation, date, isOrdered: true, clockMs: wallMs - Math.floor(wallMs / DAY_MS) * DAY_MS, zone };
}

function numericParts(value: number): TimeParts | undefined {
  if (value >= SERIAL.min && value < SERIAL.max) {
    return partsAt('serial', Math.round(((value - SERIAL.epoch) * DAY_MS) / SECOND_MS) * SECOND_MS, undefined);
  }
  const unit = EPOCH_UNITS.find(([, perMs]) => value / perMs >= 1e11 && value / perMs < 1e14);
  return unit && partsAt(unit[0], Math.round(value / unit[1]), 'Z');
}

function clockMsOf([hour, minute = '0', second = '0', fraction = '', half]: string[]): number | undefined {
  if (Number(minute) > 59 || Number(second) > 60 || (half && Number(hour) > 12)) return undefined;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hour);
  const milliseconds = Number(fraction.padEnd(3, '0').slice(0, 3));
  const clockMs = hours * HOUR_MS + Number(minute) * MINUTE_MS + Number(second) * SECOND_MS + milliseconds;
  return clockMs <= DAY_MS ? clockMs : undefined;
}

function compactParts(text: string): TimeParts | undefined {
  const match = COMPACT.exec(text);
  if (!match || Number(match[2]) > 12 || Number(match[3]) > 31) return undefined;
  const clockMs = match[4] ? clockMsOf(match.slice(4, 7)) : undefined;
  if (match[4] && clockMs === undefined) return undefined;
  const date: TimeParts['date'] = [Number(match[1]), Number(match[2]), Number(match[3])];
  return { notation: 'text', date, isOrdered: true, clockMs, zone: match[7] };
}

/** As in POSIX, 69 to 99 are of the 1900s. */
export function fullYear(year: number): number {
  return year < 100 ? year + (year < 69 ? 2000 : 1900) : year;
}

function dateParts(text: string, hasClock: boolean): DateParts | undefined {
  if (/[^\p{L}\p{M}\d\s,./'_|·•@°-]/u.test(text)) return undefined;
  const numbers: string[] = text.match(/\d+/g) ?? [];
  if (numbers.some((digits) => !/^(?:\d\d?|[1-9]\d{3})$/.test(digits))) return undefined;
  const words = (text.match(/[\p{L}\p{M}]+(?:-feira)?/gu) ?? []).filter((word) => !FILLER.test(word));
  // "mar" is March, and Tuesday too in French, so the month is the last word.
  const month = numbers.length < 3 && words.length > 0 ? monthNamed(words[words.length - 1]) : undefined;
  if (!words.slice(0, month ? -1 : undefined).every(isWeekday)) return undefined;
  const [first, second, third] = numbers.map(Number);
  if (numbers.length === 3) {
    if (first < 1000 && numbers[2].length < 2) return undefined;
    return { date: [first, second, third], isOrdered: first >= 1000 };
  }
  // Mar-26 is how a spreadsheet writes a month and its year.
  if (month && numbers.length === 1 && first <= 31 && !/\p{L}[-']\d\d$/u.test(text))
    return { date: [ANY_YEAR, month, first], isOrdered: true, lacksYear: true };
  if (numbers.length !== 2) return undefined;
  // Alone, 1/2 and 10.12 are likelier a size or a price.
  if (!month && (hasClock || /\d\d\/\d\d|\d\.\d+\./.test(text)) && Math.max(first, second) <= 31) {
    return { date: [first, second, ANY_YEAR], isOrdered: false, lacksYear: true };
  }
  if (month === undefined || (first < 1000 && numbers[1].length < 2)) return undefined;
  return { date: first >= 1000 ? [first, month, second] : [fullYear(second), month, first], isOrdered: true };
}

/** What follows a clock: perhaps a zone, and in `Mon Mar 2 09:15:00 EST 2026` the year. Undefined for anything else. */
function afterClock(text: string): { zone: string | undefined; year: string } | undefined {
  const [, rest, year = ''] = /^(.*?)( \d{4})?$/s.exec(text) ?? [];
  const zone = rest
    .replace(/(?<=\d) ?(?:\(.*\)|\[.*\]|[A-Z]{3,4})$|(?:Uhr|uur|h|hs|hrs?|horas?|heures?|hours?)\.?$/, '')
    .trim();
  if (zone === '') return { zone: undefined, year };
  if (/^(?:Z|UTC?|GMT)$/i.test(zone)) return { zone: 'Z', year };
  const offset = /^(?:UTC|GMT)? ?([+-]\d\d?(?::?\d\d)?)$/.exec(zone)?.[1];
  return offset || isZoneName(zone) ? { zone: offset ?? zone, year } : undefined;
}

function writtenParts(text: string): TimeParts | undefined {
  const clock = CLOCK.exec(text) ?? POINTED_CLOCK.exec(text);
  if (!clock) {
    const date = dateParts(text, false);
    return date && { notation: 'text', clockMs: undefined, zone: undefined, ...date };
  }
  const before = text.slice(0, clock.index).replace(/(?<=\d)[T:]$/i, '');
  const rest = text.slice(clock.index + clock[0].length);
  const after = before === '' ? { zone: undefined, year: rest } : afterClock(rest);
  const date = after && dateParts(before + after.year, true);
  const clockMs = clockMsOf(clock.slice(1));
  if (!date || clockMs === undefined) return undefined;
  return { notation: 'text', clockMs, zone: after.zone, ...date };
}

/** Undefined if the text is no time in any form. Whether its day exists is not checked yet. */
export function timeParts(text: string): TimeParts | undefined {
  if (ISO.test(text)) return isoParts(text);
  if (text.length > MAX_TIME_CHARACTERS) return undefined;
  const compact = compactParts(text);
  if (compact) return compact;
  if (NUMERIC.test(text)) return numericParts(Number(text.replace(',', '.')));
  return writtenParts(/[^ -~]/.test(text) ? text.normalize('NFKC').replace(/[−–‐]/g, '-') : text);
}

/** A number that times share if they are written alike: in their order, marks, length of year, clock and zone. */
export function writtenForm(text: string, { date, isOrdered, clockMs, zone }: TimeParts): number {
  let digits = 0;
  while (digits < text.length && text[digits] >= '0' && text[digits] <= '9') digits++;
  const mark = digits === 0 ? 0 : text.charCodeAt(digits) || 0;
  const traits = Number(isOrdered) + 2 * Number(digits > 2) + 4 * Number(date[2] > 99);
  return 32 * mark + traits + 8 * Number(clockMs === undefined) + 16 * Number(zone === undefined);
}
