import type { IncomingHttpHeaders } from 'node:http';
import { z } from 'zod';
import { MAX_PLACE_LENGTH } from '../orders/events.js';
import { type Features, MAX_ID_LENGTH, type OrderEvent } from '../orders/order.js';

/** An order as a shop had it at one time. */
export interface Snapshot {
  id: string;
  updatedAtMs: number;
  placedAtMs: number;
  cancelledAtMs: number | null;
  moreToShip: boolean;
  references: string[];
  features: Features;
}

/** What one message says. */
export interface Facts {
  order?: Snapshot;
  /** Without `order`: the reference or tracking number of the order that the events are about. */
  reference?: string;
  events?: OrderEvent[];
  /** The references of orders to remove for good. */
  forgotten?: string[];
  /** Why some or all of the message was left out. */
  skipped?: 'test' | 'ignored' | 'unknown';
}

/** The parts of reading that depend on the configuration. */
export interface Reading {
  featuresOf(record: unknown): Features;
  /** A date alone is the end of that day in the shop's zone. */
  timeOf(text: string): number | undefined;
}

export interface Feed {
  signatureHeader: string;
  /** What that header holds for these bytes. */
  sign(body: Buffer, secret: string): string;
  /** The keys under which the service's own API gives its records. */
  lists: string[];
  /** Pure. A record of the service's own API comes with no headers. Throws a `ZodError` for what it cannot read. */
  read(body: unknown, headers: IncomingHttpHeaders, reading: Reading): Facts;
}

/** A long number comes as text, so that it keeps every digit. */
export const id = z.union([z.string().trim().min(1).max(MAX_ID_LENGTH), z.number().transform(String)]);
export const time = z.iso.datetime({ offset: true }).transform(Date.parse);
export const text = z.string().trim().nullish();

export function placeOf(...parts: (string | null | undefined)[]): string | undefined {
  return parts.filter(Boolean).join(', ').slice(0, MAX_PLACE_LENGTH) || undefined;
}
