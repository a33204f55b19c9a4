import { distance } from 'fastest-levenshtein';
import { BywhenError } from '../../core/errors.js';
import { quote, type Table } from './table.js';

const LISTED_COLUMNS = 40;

/** A name without its case and spacing: `Order ID`, `order_id` and `orderId` are one. */
export function foldName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s\p{Cf}_.'"-]/gu, '');
}

/** `State#2` is the second of the columns that are called `State`. */
const ORDINAL = /#(\d+)$/;

export function withoutOrdinal(name: string): string {
  return name.replace(ORDINAL, '');
}

/** The name by which `findColumn` finds a column. */
export function nameOfColumn(header: string[], index: number): string {
  const places = placesOf(header, header[index]);
  return places.length === 1 ? header[index] : `${header[index]}#${places.indexOf(index) + 1}`;
}

/** A name that is spelled exactly so beats one in another case or spacing. */
function placesOf(header: string[], name: string): number[] {
  const exact = [...header.keys()].filter((index) => header[index] === name);
  return exact.length > 0 ? exact : [...header.keys()].filter((index) => foldName(header[index]) === foldName(name));
}

export function findColumn(table: Pick<Table, 'name' | 'header'>, name: string): number | undefined {
  const found = placesOf(table.header, name);
  if (found.length === 1) return found[0];
  if (found.length === 0) return placesOf(table.header, withoutOrdinal(name))[Number(ORDINAL.exec(name)?.[1]) - 1];
  const cause = `${table.name} has the column ${quote(name)} twice (columns ${found.map((at) => at + 1).join(' and ')}).`;
  const remedy = `Call the one that you mean ${quote(`${name}#1`)} or ${quote(`${name}#2`)}, or rename or remove the other.`;
  throw new BywhenError('duplicate_column', 'input', `${cause} ${remedy}`);
}

/** From 0 for the same name to 1 for nothing in common. */
function unlikeness(one: string, other: string): number {
  const [shorter, longer] = [foldName(one), foldName(other)].sort((a, b) => a.length - b.length);
  const edits = distance(shorter, longer) / Math.max(1, longer.length);
  return shorter.length > 1 && longer.includes(shorter) ? edits / 2 : edits;
}

/** `taken` are the columns that other settings name, and so are not the one meant. */
export function missingColumn(table: Table, name: string, remedy: string, taken: string[]): BywhenError {
  const names = table.header.filter(Boolean);
  const used = new Set(taken.map(foldName));
  const [likeliest] = names
    .filter((other) => !used.has(foldName(other)))
    .sort((one, other) => unlikeness(name, one) - unlikeness(name, other));
  const hint = likeliest && unlikeness(name, likeliest) <= 0.5 ? ` Did you mean ${quote(likeliest)}?` : '';
  const listed = names.slice(0, LISTED_COLUMNS).map(quote).join(', ') + (names.length > LISTED_COLUMNS ? ', …' : '');
  const message = `${table.name} has no column ${quote(name)}.${hint} Its columns are ${listed}. ${remedy}`;
  return new BywhenError('missing_column', 'input', message);
}
