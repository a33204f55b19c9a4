import pg from 'pg';
import type { DayEdge, Zone } from '../../../core/zone.js';
import { type FeatureKind, plainCategory } from '../../order.js';
import { badOrderStore } from '../errors.js';

const { INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC, MONEY, BOOL, UUID, DATE, TIMESTAMP, TIMESTAMPTZ } =
  pg.types.builtins;

const INTEGER_BITS = new Map<number, number>([
  [INT2, 16],
  [INT4, 32],
  [INT8, 64],
]);
const NUMBER_CASTS = new Map<number, string>([
  ...[INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC].map((type): [number, string] => [type, '']),
  [MONEY, '::numeric'],
  [BOOL, '::integer'],
]);

/** Programs write "no time" as infinity, the epoch, or a date at either end of the calendar. */
const EARLIEST_MS = Date.UTC(1901, 0, 1);
const LATEST_MS = Date.UTC(9999, 0, 1);

/** A column of the user's table. A domain has the type that it is built on. */
export interface Column {
  name: string;
  type: number;
  /** Which of the two tables it is in, which is also that table's alias in every statement. */
  of: 'orders' | 'events';
}

/** How one value is read: an SQL expression that gives text, and what to make of that text. */
export interface Reading<T> {
  sql: string;
  parse(text: string): T | undefined;
}

export function quoted(column: Column): string {
  return `${column.of}.${pg.escapeIdentifier(column.name)}`;
}

function wrongType(column: Column, wanted: string): Error {
  const remedy = 'Name a view that casts it, or correct the configuration.';
  return badOrderStore(`The column "${column.name}" of the ${column.of} table must be ${wanted}. ${remedy}`);
}

export function textReading(column: Column): Reading<string> {
  return { sql: `${quoted(column)}::text`, parse: (text) => text.trim() || undefined };
}

export function categoryReading(column: Column): Reading<string> {
  return { ...textReading(column), parse: (text) => plainCategory(text.trim()) || undefined };
}

function numberReading(column: Column): Reading<number> {
  const cast = NUMBER_CASTS.get(column.type);
  if (cast === undefined) throw wrongType(column, 'a number');
  return { sql: `${quoted(column)}${cast}::text`, parse: (text) => (Number.isFinite(+text) ? +text : undefined) };
}

/**
 * For a type without a zone, the epoch that Postgres extracts is the wall time, whatever the session's zone. It is
 * placed in `zone` here, by the same rules as a file's times; `dayEdge` says which end of its day a date stands for.
 */
export function timeReading(column: Column, zone: Zone, dayEdge: DayEdge): Reading<number> {
  const toInstantMs = new Map<number, (epochMs: number) => number>([
    [TIMESTAMPTZ, (atMs) => atMs],
    [TIMESTAMP, (wallMs) => zone.fromWallMs(wallMs)],
    [DATE, (wallMs) => zone.fromDateMs(wallMs, dayEdge)],
  ]).get(column.type);
  if (!toInstantMs) throw wrongType(column, 'a timestamptz, a timestamp or a date');
  const parse = (text: string): number | undefined => {
    const epochMs = Number(text);
    return epochMs > EARLIEST_MS && epochMs < LATEST_MS && epochMs !== 0 ? toInstantMs(epochMs) : undefined;
  };
  return { sql: `floor(extract(epoch FROM ${quoted(column)}) * 1000)::text`, parse };
}

export function featureReading(column: Column, kind: FeatureKind, zone: Zone): Reading<string | number> {
  if (kind === 'category') return categoryReading(column);
  return kind === 'number' ? numberReading(column) : timeReading(column, zone, 'end');
}

/** `id` as the column would print it, or undefined if the column cannot hold it: asking would be an error. */
export function asColumnValue(column: Column, id: string): string | undefined {
  const bits = INTEGER_BITS.get(column.type);
  if (bits) return /^-?\d+$/.test(id) && String(BigInt.asIntN(bits, BigInt(id))) === id ? id : undefined;
  if (column.type === UUID) return /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(id) ? id.toLowerCase() : undefined;
  return id.includes('\0') ? undefined : id;
}

/** An SQL condition that holds wherever `timeReading` gives no time, and that an index on the column can answer. */
export function mayHaveNoTime(column: Column): string {
  const name = quoted(column);
  return `(${name} IS NULL OR ${name} < '1970-01-03' OR ${name} > '9998-12-30')`;
}

export function read<T>(reading: Reading<T>, text: string | null): T | undefined {
  return text === null ? undefined : reading.parse(text);
}

export const ABSENT: Reading<never> = { sql: 'NULL', parse: () => undefined };

/** Two ids as they can be compared. A cast gives up the index, unless the column is text already. */
export function comparable(id: Column, other: Column): [id: string, other: string] {
  const areAlike = id.type === other.type || (INTEGER_BITS.has(id.type) && INTEGER_BITS.has(other.type));
  if (areAlike) return [quoted(id), quoted(other)];
  return [`${quoted(id)}::text`, `${quoted(other)}::text`];
}
