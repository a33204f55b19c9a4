import type { OrderSchema } from '../schema.js';
import type { Recipes } from './computed-columns.js';
import type { DecimalMark } from './values/numbers.js';
import type { DateOrder } from './values/times.js';

/** The settings that say how values are written. */
export interface FormSettings extends Pick<OrderSchema, 'timeZone' | 'inputTimeZone'> {
  dateOrder?: DateOrder;
  decimalMark?: DecimalMark;
  /** Columns in which a local midnight stands for its whole day. */
  dateOnlyColumns?: string[];
}

/** All the settings that say how a file is read. */
export interface FileSchema extends OrderSchema, FormSettings {
  /** Words that stand for an empty cell in a column of times or numbers. */
  notYet?: string[];
  computedColumns?: Recipes;
}

/** Columns that an export adds when the configured ones cannot tell all of an order. They are always read. */
export const OWN_COLUMNS = {
  status: 'bywhen_status',
  cancelledAt: 'bywhen_cancelled_at',
  moreToShip: 'bywhen_more_to_ship',
  references: 'bywhen_references',
};
