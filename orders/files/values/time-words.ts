import { HOUR_MS, MINUTE_MS } from '../../../core/spans.js';
import { Zone } from '../../../core/zone.js';

/** Languages whose names and abbreviations of months do not contradict each other. */
const LANGUAGES = ['en', 'de', 'de-AT', 'fr', 'es', 'pt', 'it', 'nl', 'sv', 'da', 'nb', 'pl', 'tr', 'ru'];

/** Hours from UTC. Of several, the one that the configured zone has wins, or else the first; NaN means no default. */
const ZONE_HOURS: Record<string, number[]> = {
  EST: [-5],
  EDT: [-4],
  CST: [-6, 8],
  CDT: [-5],
  MST: [-7],
  MDT: [-6],
  PST: [-8, 8],
  PDT: [-7],
  AKST: [-9],
  AKDT: [-8],
  HST: [-10],
  BRT: [-3],
  WET: [0],
  WEST: [1],
  BST: [1, 6],
  CET: [1],
  CEST: [2],
  MEZ: [1],
  MESZ: [2],
  EET: [2],
  EEST: [3],
  MSK: [3],
  IST: [Number.NaN, 5.5, 1, 2],
  SGT: [8],
  HKT: [8],
  AWST: [8],
  JST: [9],
  KST: [9],
  AEST: [10],
  AEDT: [11],
  NZST: [12],
  NZDT: [13],
};

let months: Map<string, number> | undefined;
let weekdays: Set<string> | undefined;

function foldWord(word: string): string {
  return word
    .toLowerCase()
    .normalize('NFD')
    .replace(/[^\p{L}]/gu, '');
}

/** Each date's word for `part`, in every language and length, with the date's index. */
function words(part: 'month' | 'weekday', dates: number[]): [string, number][] {
  const formats = LANGUAGES.flatMap((language) =>
    ['long', 'short'].flatMap((length) =>
      [{}, { day: 'numeric' as const }].map(
        (beside) => new Intl.DateTimeFormat(language, { ...beside, [part]: length, timeZone: 'UTC' }),
      ),
    ),
  );
  const wordOf = (format: Intl.DateTimeFormat, atMs: number): string =>
    foldWord(format.formatToParts(atMs).find(({ type }) => type === part)?.value ?? '');
  return formats.flatMap((format) => dates.map((atMs, index): [string, number] => [wordOf(format, atMs), index]));
}

/** From 1 for January. */
export function monthNamed(word: string): number | undefined {
  const firsts = (): number[] => Array.from({ length: 12 }, (_, month) => Date.UTC(2001, month));
  months ??= new Map([...words('month', firsts()), ['mrz', 2]]);
  const index = months.get(word.toLowerCase()) ?? months.get(foldWord(word));
  return index === undefined ? undefined : index + 1;
}

export function isWeekday(word: string): boolean {
  const week = (): number[] => Array.from({ length: 7 }, (_, day) => Date.UTC(2001, 0, day + 1));
  weekdays ??= new Set([...words('weekday', week()).map(([name]) => name), 'tues', 'thur', 'thurs']);
  return weekdays.has(foldWord(word));
}

export function isZoneName(text: string): boolean {
  return Object.hasOwn(ZONE_HOURS, text) || (text.includes('/') && Zone.exists(text));
}

/** The instant of a clock reading that is followed by `Z`, `-05:00`, `EST` or `Europe/Paris`; NaN if that is unclear. */
export function instantIn(written: string, wallMs: number, home: Zone): number {
  if (written === 'Z') return wallMs;
  if (written[0] === '+' || written[0] === '-') {
    const [, hours, minutes = 0] = /^.(\d\d?)(?::?(\d\d))?$/.exec(written) ?? [];
    const sizeMs = Number(hours) * HOUR_MS + Number(minutes) * MINUTE_MS;
    if (sizeMs > 14 * HOUR_MS || Number(minutes) > 59) return Number.NaN;
    return written[0] === '-' ? wallMs + sizeMs : wallMs - sizeMs;
  }
  if (!Object.hasOwn(ZONE_HOURS, written)) return Zone.named(written).fromWallMs(wallMs);
  const choices = ZONE_HOURS[written];
  return wallMs - (choices.find((hours) => hours * HOUR_MS === home.offsetMs(wallMs)) ?? choices[0]) * HOUR_MS;
}
