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

export type TextRow = (string | null)[];

/** Takes one value from a row. */
type Read<T> = (row: TextRow) => T | undefined;

export function quoted(column: Column): string {
  return `${column.of}.${pg.escapeIdentifier(column.name)}`;
}

function wrongType(column: Column, wanted: string): Error {
  const remedy = 'Name a view that casts it, or correct the configuration.';
  return badOrderStore(`The column "${column.name}" of the ${column.of} table must be ${wanted}. ${remedy}`);
}

/** The values that a statement selects, all as text. Each method adds one, and gives the way to read it from a row. */
export class SelectList {
  constructor(
    private readonly zone: Zone,
    readonly sql: string[] = [],
  ) {}

  /** With no column, the value is always missing. */
  category(column: Column | undefined): Read<string> {
    return column ? this.add(quoted(column), (text) => plainCategory(text.trim()) || undefined) : () => undefined;
  }

  /**
   * For a type without a zone, the epoch that Postgres extracts is the wall time, whatever the session's zone. It is
   * placed in `zone` here, by the same rules as a file's times; `dayEdge` says which end of its day a date stands for.
   */
  time(column: Column | undefined, dayEdge: DayEdge = 'end'): Read<number> {
    if (!column) return () => undefined;
    const toInstantMs = new Map<number, (epochMs: number) => number>([
      [TIMESTAMPTZ, (atMs) => atMs],
      [TIMESTAMP, (wallMs) => this.zone.fromWallMs(wallMs)],
      [DATE, (wallMs) => this.zone.fromDateMs(wallMs, dayEdge)],
    ]).get(column.type);
    if (!toInstantMs) throw wrongType(column, 'a timestamptz, a timestamp or a date');
    return this.add(`floor(extract(epoch FROM ${quoted(column)}) * 1000)`, (text) =>
      +text > EARLIEST_MS && +text < LATEST_MS && +text !== 0 ? toInstantMs(+text) : undefined,
    );
  }

  feature(column: Column, kind: FeatureKind): Read<string | number> {
    if (kind !== 'number') return this[kind](column);
    const cast = NUMBER_CASTS.get(column.type);
    if (cast === undefined) throw wrongType(column, 'a number');
    return this.add(quoted(column) + cast, (text) => (Number.isFinite(+text) ? +text : undefined));
  }

  private add<T>(sql: string, parse: (text: string) => T | undefined): Read<T> {
    const index = this.sql.push(`${sql}::text`) - 1;
    return (row) => (row[index] === null ? undefined : parse(row[index]));
  }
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

/** Two ids as they can be compared. A cast gives up the index, unless the column is text already. */
export function comparable(id: Column, other: Column): [id: string, other: string] {
  const areAlike = id.type === other.type || (INTEGER_BITS.has(id.type) && INTEGER_BITS.has(other.type));
  if (areAlike) return [quoted(id), quoted(other)];
  return [`${quoted(id)}::text`, `${quoted(other)}::text`];
}
