import pg from 'pg';
import { Zone } from '../../../core/zone.js';
import type { Order } from '../../order.js';
import { type OrderSchema, storedKinds } from '../../schema.js';
import { Statuses } from '../../statuses.js';
import { badOrderStore } from '../errors.js';
import {
  type Column,
  featureReading,
  mayHaveNoTime,
  quoted,
  type Reading,
  textReading,
  timeReading,
} from './columns.js';
import type { Database } from './database.js';

export type TextRow = (string | null)[];

/** How the rows of a user's table become orders. */
export interface Mapping {
  id: Column;
  /** `SELECT … FROM …`, whose first value is the id as text. */
  select: string;
  /** True of every open order, and of few others. */
  maybeOpen: string;
  /** Undefined for a row with no id or no placement time. */
  toOrder(row: TextRow): Order | undefined;
}

const NAME_PART = /"((?:[^"]|"")+)"|[^.]+/g;
const ABSENT: Reading<never> = { sql: 'NULL', parse: () => undefined };

/** `table` or `schema.table`, as written, or else in lower case as SQL would take it. Double quotes protect a dot. */
async function findTable(database: Database, name: string): Promise<string> {
  const parts = [...name.matchAll(NAME_PART)];
  const spell = (bare: (part: string) => string): string =>
    parts.map(([part, inQuotes]) => pg.escapeIdentifier(inQuotes?.replaceAll('""', '"') ?? bare(part))).join('.');
  const spellings =
    parts.length === 1 || parts.length === 2 ? [spell(String), spell((part) => part.toLowerCase())] : [];
  const existing = 'SELECT name FROM unnest($1::text[]) AS name WHERE to_regclass(name) IS NOT NULL';
  const { rows } = await database.query<[string]>(existing, [spellings]);
  if (rows.length > 0) return rows[0][0];
  throw badOrderStore(
    `${database.location} has no table or view "${name}". Correct "ordersTable": TABLE or SCHEMA.TABLE.`,
  );
}

function findColumn(columns: Column[], name: string): Column {
  const exact = columns.filter((column) => column.name === name);
  const found = exact.length > 0 ? exact : columns.filter((column) => column.name.toLowerCase() === name.toLowerCase());
  if (found.length === 1) return found[0];
  const known = columns.map((column) => column.name).join(', ');
  throw badOrderStore(`The orders table has no column "${name}". Correct the configuration; it has: ${known}.`);
}

function read<T>(reading: Reading<T>, text: string | null): T | undefined {
  return text === null ? undefined : reading.parse(text);
}

/** Checks the table against the configuration, and prepares to read it. */
export async function mapTable(database: Database, name: string, schema: OrderSchema): Promise<Mapping> {
  const table = await findTable(database, name);
  const { fields } = await database.query(`SELECT * FROM ${table} LIMIT 0`);
  const columns = fields.map((field) => ({ name: field.name, type: field.dataTypeID }));
  const column = (wanted: string): Column => findColumn(columns, wanted);
  const zone = Zone.named(schema.inputTimeZone ?? schema.timeZone);
  const names = schema.columns;
  const id = column(names.id);
  const placed = timeReading(column(names.placedAt), zone, 'start');
  const delivered = timeReading(column(names.deliveredAt), zone, 'end');
  const cancelled = names.cancelledAt ? timeReading(column(names.cancelledAt), zone, 'end') : ABSENT;
  const status = names.status ? textReading(column(names.status)) : ABSENT;
  const features = Object.entries(storedKinds(schema)).map(([feature, kind]) => ({
    feature,
    ...featureReading(column(feature), kind, zone),
  }));
  const values = [placed, delivered, cancelled, status, ...features].map(({ sql }) => sql);
  const statuses = new Statuses(schema);

  const toOrder = ([idText, placedText, deliveredText, cancelledText, statusText, ...texts]: TextRow):
    | Order
    | undefined => {
    const placedAtMs = read(placed, placedText);
    if (!idText || placedAtMs === undefined) return undefined;
    const deliveredAtMs = read(delivered, deliveredText) ?? null;
    const cancelledAtMs = read(cancelled, cancelledText) ?? null;
    const entries = features.map((reading, index) => [reading.feature, read(reading, texts[index])]);
    return {
      id: idText,
      placedAtMs,
      status: statuses.of(read(status, statusText), deliveredAtMs, cancelledAtMs),
      deliveredAtMs,
      cancelledAtMs,
      features: Object.fromEntries(entries.filter(([, value]) => value !== undefined)),
    };
  };
  return {
    id,
    select: `SELECT ${quoted(id)}::text, ${values.join(', ')} FROM ${table}`,
    maybeOpen: mayHaveNoTime(column(names.deliveredAt)),
    toOrder,
  };
}
