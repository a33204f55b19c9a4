import { DAY_MS } from '../../core/spans.js';
import type { OrderEvent } from '../order.js';
import { foldReference } from '../references.js';
import { escapeText, toStoredEvent } from './rows.js';
import { PAIRS, type Select, type Tables } from './tables.js';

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

export function toHeld(reference: string, event: OrderEvent): Held {
  return [reference, JSON.stringify(toStoredEvent(event))];
}

export function selectIds(reference: string): Select {
  return ({ prefix, parameter }) => [
    `SELECT id FROM ${prefix}order_references WHERE reference = ${parameter} ORDER BY id LIMIT 100`,
    [referenceKey(reference)],
  ];
}

/** Selects held events whose orders have come, of these references or of any. */
export function selectJoinable(references: Set<string> | undefined, nowMs: number): Select {
  return ({ prefix, isListed }) => {
    const joined = `${prefix}held_events JOIN ${prefix}order_references USING (reference)
      WHERE held_at_ms > ${Math.round(nowMs - HOLD_MS)}`;
    const some = `SELECT DISTINCT reference FROM ${joined} AND ${references ? isListed('reference') : 'true'} LIMIT ${JOIN_BATCH}`;
    const all = `SELECT reference, event, id FROM ${joined} AND reference IN (${some})`;
    return [all, references && [JSON.stringify([...references])]];
  };
}

/** An event that comes again is held from then on. */
export async function hold(tables: Tables, held: Held[], nowMs: number): Promise<void> {
  const { prefix, items } = tables.dialect;
  await release(tables, held);
  const insert = `INSERT INTO ${prefix}held_events SELECT DISTINCT ${PAIRS}, CAST(value ->> 2 AS bigint) FROM ${items}`;
  await tables.sql(insert, [JSON.stringify(held.map((one) => [...one, Math.round(nowMs)]))]);
  await expire(tables, nowMs);
}

export async function release(tables: Tables, held: Held[]): Promise<void> {
  const { prefix, items } = tables.dialect;
  tables.checkHasReferences();
  const remove = `DELETE FROM ${prefix}held_events WHERE (reference, event) IN (SELECT ${PAIRS} FROM ${items})`;
  await tables.sql(remove, [JSON.stringify(held)]);
}

/** Gives how many events were dropped. */
export async function expire({ sql, dialect: { prefix, parameter } }: Tables, nowMs: number): Promise<number> {
  const lastDropped = `SELECT held_at_ms FROM ${prefix}held_events ORDER BY held_at_ms DESC LIMIT 1 OFFSET ${MAX_HELD_EVENTS}`;
  const remove = `DELETE FROM ${prefix}held_events
    WHERE held_at_ms <= CAST(${parameter} AS bigint) OR held_at_ms <= (${lastDropped}) RETURNING 1`;
  return (await sql(remove, [String(Math.round(nowMs - HOLD_MS))])).length;
}
