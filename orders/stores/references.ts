import { DAY_MS } from '../../core/spans.js';
import { foldReference } from '../references.js';
import { escapeText, type StoredEvent } from './rows.js';
import type { Dialect, Tables } from './tables.js';

/** The events of a parcel that no order has are held for this long. Past this many, the oldest go sooner. */
const HOLD_MS = 30 * DAY_MS;
export const MAX_HELD_EVENTS = 100_000;

/** How many references' held events join their orders at a time. */
const JOIN_BATCH = 200;

/** An event that waits for its order: the reference that it came under, and its JSON text. */
export type Held = [reference: string, event: string];

/** A reference as the index has it. */
export function referenceKey(text: string): string {
  return escapeText(foldReference(text));
}

export function toHeld(reference: string, event: StoredEvent): Held {
  return [reference, JSON.stringify(event)];
}

/** Selects the ids of the orders that have one of the references in the parameter. */
export function selectIds({ prefix, isListed }: Dialect): string {
  return `SELECT DISTINCT id FROM ${prefix}order_references WHERE ${isListed('reference')} ORDER BY id LIMIT 100`;
}

/** Selects held events whose orders have come, of the references in the parameter or of any. */
export function selectJoinable({ prefix, isListed }: Dialect, nowMs: number, isOfAny: boolean): string {
  const joined = `${prefix}held_events JOIN ${prefix}order_references USING (reference)
    WHERE held_at_ms > ${Math.round(nowMs - HOLD_MS)}`;
  const some = `SELECT DISTINCT reference FROM ${joined} AND ${isOfAny ? 'true' : isListed('reference')} LIMIT ${JOIN_BATCH}`;
  return `SELECT reference, event, id FROM ${joined} AND reference IN (${some})`;
}

/** An event that comes again is held from then on. */
export async function hold(tables: Tables, held: Held[], nowMs: number): Promise<void> {
  const { prefix, items } = tables.dialect;
  await release(tables, held);
  const insert = `INSERT INTO ${prefix}held_events SELECT DISTINCT value ->> 0, value ->> 1, ${Math.round(nowMs)} FROM ${items}`;
  await tables.sql(insert, [JSON.stringify(held)]);
}

export async function release(tables: Tables, held: Held[]): Promise<void> {
  const { prefix, items } = tables.dialect;
  tables.checkHasReferences();
  const remove = `DELETE FROM ${prefix}held_events WHERE (reference, event) IN (SELECT value ->> 0, value ->> 1 FROM ${items})`;
  await tables.sql(remove, [JSON.stringify(held)]);
}

/** Gives how many events were dropped. */
export async function expire(tables: Tables, nowMs: number): Promise<number> {
  const table = `${tables.dialect.prefix}held_events`;
  const lastDropped = `SELECT held_at_ms FROM ${table} ORDER BY held_at_ms DESC LIMIT 1 OFFSET ${MAX_HELD_EVENTS}`;
  const remove = `DELETE FROM ${table}
    WHERE held_at_ms <= ${Math.round(nowMs - HOLD_MS)} OR held_at_ms <= (${lastDropped}) RETURNING 1`;
  return (await tables.sql(remove)).length;
}
