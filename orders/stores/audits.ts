import { BywhenError } from '../../core/errors.js';
import { formatInstant } from '../../core/instants.js';
import { isEndOfSomeDay } from '../../core/spans.js';
import { Zone } from '../../core/zone.js';
import type { FeatureKind } from '../order.js';
import type { OrderSchema } from '../schema.js';
import { kindOf } from './kinds.js';
import type { Row } from './rows.js';

/** Looks through all the stored orders for values that were imported under another configuration. */
export interface Audit {
  count(row: Row): void;
  /** An error if they are most of the values, else a warning: so some configuration can always read a store. */
  report(warn: (message: string) => void): void;
}

/** Counts the values of one feature that were stored before its kind was changed. */
export class KindAudit implements Audit {
  private values = 0;
  private others = 0;
  private otherKind: FeatureKind | undefined;

  constructor(
    private readonly name: string,
    private readonly kind: FeatureKind,
  ) {}

  count(row: Row): void {
    const features = row[5];
    if (!Object.hasOwn(features, this.name)) return;
    this.values++;
    const storedKind = kindOf(features[this.name]);
    if (storedKind === this.kind) return;
    this.others++;
    this.otherKind = storedKind;
  }

  report(warn: (message: string) => void): void {
    if (this.others === 0) return;
    const stored = `${this.others} of its ${this.values} stored values were read as a ${this.otherKind}`;
    const message = `The feature "${this.name}" is configured as a ${this.kind}, but ${stored}. Import those orders again`;
    if (this.others > this.values / 2) {
      const ifGone = 'If their file is gone, run "bywhen export" under the old kind first.';
      throw new BywhenError('feature_kind_changed', 'input', `${message}. ${ifGone}`);
    }
    warn(`${message}; until then the values count as missing.`);
  }
}

/** More than chance gives. */
const NOTABLE_SHARE = 0.01;

/** Counts the deliveries that were stored as the end of a date, in a zone that is no longer configured. */
export class ZoneAudit implements Audit {
  private readonly zones: Zone[];
  private deliveries = 0;
  private others = 0;
  private exampleMs = 0;

  constructor({ timeZone, inputTimeZone = timeZone }: OrderSchema) {
    this.zones = [inputTimeZone, timeZone].map((name) => Zone.named(name));
  }

  count(row: Row): void {
    const atMs = row[3];
    if (atMs === null) return;
    this.deliveries++;
    if (!isEndOfSomeDay(atMs) || this.zones.some((zone) => zone.endOfDayMs(atMs) === atMs)) return;
    this.others++;
    this.exampleMs = atMs;
  }

  report(warn: (message: string) => void): void {
    if (this.others <= NOTABLE_SHARE * this.deliveries) return;
    const cause = `"timeZone" was changed after dates with no time of day were imported: ${this.others} of ${this.deliveries} deliveries, such as ${formatInstant(this.exampleMs)}, are at the end of a day in another zone than ${this.zones[0].name}.`;
    const remedy =
      'Import their files again with --replace, or set "inputTimeZone" to the zone that they were read in.';
    if (this.others > this.deliveries / 2) throw new BywhenError('time_zone_changed', 'input', `${cause} ${remedy}`);
    warn(`${cause} ${remedy}`);
  }
}
