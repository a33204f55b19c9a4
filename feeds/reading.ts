import { Zone } from '../core/zone.js';
import { isObject } from '../orders/files/formats/json-records.js';
import { textOf } from '../orders/files/values/cells.js';
import { plainCategory } from '../orders/order.js';
import { type OrderSchema, storedKinds } from '../orders/schema.js';
import { type Reading, time } from './feed.js';

/** In a list, a step is a position or an item's `name`. Any other step goes into the first item, as an export's first row does. */
function stepInto(value: unknown, step: string): unknown {
  if (!Array.isArray(value)) return isObject(value) && Object.hasOwn(value, step) ? value[step] : undefined;
  if (/^\d+$/.test(step)) return value[Number(step)];
  return value.find((item) => item?.name === step)?.value ?? stepInto(value[0], step);
}

/** Values are spelled as those of a file are. `paths` leads from a feature to its place in a record. */
export function readingOf(schema: OrderSchema, paths: Record<string, string>): Reading {
  const zone = Zone.named(schema.inputTimeZone ?? schema.timeZone);
  const kinds = storedKinds(schema);
  const timeOf = (text: string): number | undefined => {
    const midnightMs = time.safeParse(`${text}T00:00:00Z`).data;
    return midnightMs === undefined ? time.safeParse(text).data : zone.fromDateMs(midnightMs, 'end');
  };
  const numberOf = (text: string): number | undefined => (Number.isFinite(Number(text)) ? Number(text) : undefined);
  const read = { category: plainCategory, number: numberOf, time: timeOf };
  const entriesOf = (record: unknown): [string, string | number][] =>
    Object.entries(paths).flatMap(([name, path]) => {
      const found = path.split('.').reduce(stepInto, record);
      const text = typeof found === 'object' ? undefined : textOf(String(found ?? ''));
      const value = text === undefined ? undefined : read[kinds[name]](text);
      return value === undefined ? [] : [[name, value]];
    });
  return { timeOf, featuresOf: (record) => Object.fromEntries(entriesOf(record)) };
}
