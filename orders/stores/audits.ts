import { BywhenError } from '../../core/errors.js';
import { formatInstant } from '../../core/instants.js';
import { isEndOfSomeDay } from '../../core/spans.js';
import { Zone } from '../../core/zone.js';
import type { FeatureKind } from '../order.js';
import type { OrderSchema } from '../schema.js';
import { kindOf, type Row } from './rows.js';

/** More than chance gives. */
const NOTABLE_SHARE = 0.01;

/** Looks through all the stored orders for values that were imported under another configuration. */
export interface Audit {
  count(row: Row): void;
  /** An error if they are most of the values, else a warning: so some configuration can always read a store. */
  report(warn?: (message: string) => void): void;
}

/** Counts the values of one feature that were stored before its kind was changed. */
export function kindAudit(name: string, kind: FeatureKind): Audit {
  const counts = { category: 0, number: 0, time: 0 };
  return {
    count(row): void {
      if (Object.hasOwn(row[5], name)) counts[kindOf(row[5][name])]++;
    },
    report(warn): void {
      const [otherKind] = Object.entries(counts).find(([one, count]) => one !== kind && count > 0) ?? [];
      if (otherKind === undefined) return;
      const values = counts.category + counts.number + counts.time;
      const stored = `${values - counts[kind]} of its ${values} stored values were read as a ${otherKind}`;
      const message = `The feature "${name}" is configured as a ${kind}, but ${stored}. Import those orders again`;
      const ifGone = 'If their file is gone, run "bywhen export" under the old kind first.';
      if (counts[kind] < values / 2) throw new BywhenError('feature_kind_changed', 'input', `${message}. ${ifGone}`);
      warn?.(`${message}; until then the values count as missing.`);
    },
  };
}

/** Counts the deliveries that were stored as the end of a date, in a zone that is no longer configured. */
export function zoneAudit({ timeZone, inputTimeZone = timeZone }: OrderSchema): Audit {
  const zones = [inputTimeZone, timeZone].map((name) => Zone.named(name));
  let [deliveries, others, exampleMs] = [0, 0, 0];
  return {
    count({ 3: atMs }): void {
      if (atMs === null) return;
      deliveries++;
      if (!isEndOfSomeDay(atMs) || zones.some((zone) => zone.endOfDayMs(atMs) === atMs)) return;
      others++;
      exampleMs = atMs;
    },
    report(warn): void {
      if (others <= NOTABLE_SHARE * deliveries) return;
      const found = `${others} of ${deliveries} deliveries, such as ${formatInstant(exampleMs)}, are at the end of a day in another zone than ${inputTimeZone}.`;
      const remedy =
        'Import their files again with --replace, or set "inputTimeZone" to the zone that they were read in.';
      const message = `"timeZone" was changed after dates with no time of day were imported: ${found} ${remedy}`;
      if (others > deliveries / 2) throw new BywhenError('time_zone_changed', 'input', message);
      warn?.(message);
    },
  };
}
