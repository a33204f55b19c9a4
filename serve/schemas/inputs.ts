import { z } from 'zod';
import { BywhenError } from '../../core/errors.js';
import { type DayEdge, Zone } from '../../core/zone.js';
import { MAX_ID_LENGTH } from '../../orders/order.js';

export const DEFAULT_ALPHA = 0.8;

const TIME_HINT = 'expected an RFC 3339 time with its offset, such as 2026-03-08T14:00:00Z';
const ID_HINT = `expected text of 1 to ${MAX_ID_LENGTH} characters, none of them NUL`;
const YEAR_HINT = 'expected a year from 1900 to 2999';
const ALPHA_HINT = 'expected a number strictly between 0 and 1, such as 0.8';
const ZONE_HINT = 'expected an IANA time zone such as America/New_York';
const LOCALE_HINT = 'expected a language tag such as en, pt-BR or de';
const MAX_NAMED_ISSUES = 5;

export function badRequest(name: string, hint: string): BywhenError {
  return new BywhenError('bad_request', 'input', `"${name}" is not valid: ${hint}.`);
}

function describeIssue(issue: z.core.$ZodIssue, value: unknown, whole: string, prefix: string[]): string {
  const path = [...prefix, ...issue.path.map(String)];
  if (issue.code === 'unrecognized_keys') {
    const name = [...path, issue.keys[0].slice(0, 100)].join('.');
    return `"${name}" is not known here. Remove it, or check its spelling in /openapi.json.`;
  }
  const hint = issue.message.replace(/^Invalid (input|option): /, '');
  const given = issue.path.reduce((inner, key) => (inner as Record<PropertyKey, unknown> | null)?.[key], value);
  return `${path.length > 0 ? `"${path.join('.')}"` : whole} is ${given === undefined ? 'missing' : 'not valid'}: ${hint}.`;
}

/** Throws `bad_request`, naming the field; `whole` names the value itself, and `prefix` is the path to it. */
export function parseInput<T>(schema: z.ZodType<T>, value: unknown, whole: string, prefix: string[] = []): T {
  const { data, error } = schema.safeParse(value);
  if (!error) return data;
  const causes = error.issues.slice(0, MAX_NAMED_ISSUES).map((issue) => describeIssue(issue, value, whole, prefix));
  throw new BywhenError('bad_request', 'input', causes.join(' '));
}

/** Half of a surrogate pair cannot be stored as it is, and a NUL is a mistake that no export would carry. */
export function isStorable(text: string): boolean {
  return !/[\0\p{Cs}]/u.test(text);
}

const isShort = (id: string): boolean => id.length <= MAX_ID_LENGTH || [...id].length <= MAX_ID_LENGTH;

export const orderId = z
  .string(ID_HINT)
  .refine((id) => id !== '' && isStorable(id) && isShort(id), ID_HINT)
  .meta({ minLength: 1, maxLength: MAX_ID_LENGTH });

export const alphaLevel = z.number(ALPHA_HINT).gt(0, ALPHA_HINT).lt(1, ALPHA_HINT);

export const zoneName = z.string(ZONE_HINT).max(64, { error: ZONE_HINT, abort: true }).refine(Zone.exists, ZONE_HINT);

export const localeTag = z.string(LOCALE_HINT).regex(/^[a-z]{2,8}([-_][a-z\d]{1,8}){0,6}$/i, LOCALE_HINT);

const isPlausible = (text: string): boolean => text >= '1900' && text < '3000';

export const instant = z.iso.datetime({ offset: true, error: TIME_HINT, abort: true }).refine(isPlausible, YEAR_HINT);
const date = z.iso.date({ abort: true }).refine(isPlausible, YEAR_HINT);

export const instantOrDate = z.union([instant, date], `${TIME_HINT}, or a date`);

/** A date alone is the first millisecond of that local day for a placement, and its last anywhere else. */
export function toEpochMs(text: string, zone: Zone, edge: DayEdge): number {
  const parsedMs = Date.parse(text);
  return text.includes('T') ? parsedMs : zone.fromDateMs(parsedMs, edge);
}
