import { hashUnit } from '../../core/hash.js';
import type { ImportedOrder, OrderStatus } from '../order.js';
import { orderSchemaSettings } from '../schema.js';
import type { Continuations } from './continuations.js';
import type { OrderFields } from './fields.js';
import type { OrderBuilder } from './order-builder.js';
import type { FileSchema } from './settings.js';
import type { Row } from './table.js';

/** Raise it with any change that makes another stored order of the same cells, so that every row is read once more. */
const READER_VERSION = 1;
/** A checksum is 48 bits of hash times three, plus the place here of its order's status. */
const STATUSES: OrderStatus[] = ['open', 'delivered', 'cancelled'];

/** What a store knows of the rows that it has had before. */
export interface KnownRows {
  /** For each id, the checksum of rows that would change nothing in the store, if it has one. It never rejects. */
  checksumsOf(ids: string[]): Promise<(number | null)[]>;
  /** Is told of each order that is passed over for that reason. */
  onUnchanged(status: OrderStatus): void;
}

/**
 * Most rows of a nightly export are as they were the night before, and comparing a checksum is far quicker than reading
 * them. It covers all that an order is made from: the cells that are read, their columns' forms, and the settings.
 */
export class Checksums {
  private readonly ofSettings: number;

  /** The fields must be settled. */
  constructor(
    private readonly fields: OrderFields,
    private readonly continuations: Continuations,
    schema: FileSchema,
    private readonly known: KnownRows,
  ) {
    const settings = orderSchemaSettings.keyof().options.map((key) => schema[key]);
    const forms = fields.all.map((field) => field.settings);
    this.ofSettings = hashUnit(JSON.stringify([READER_VERSION, process.versions.tz, settings, forms]));
  }

  /** Asks the store for the checksums of some orders, each given as its rows. */
  storedFor(groups: Row[][]): Promise<(number | null)[]> {
    return this.known.checksumsOf(groups.map(([row]) => String(this.fields.id.content(row) ?? '')));
  }

  /** Undefined if the store has these rows already. Else their order, with its checksum. */
  unlessStored(rows: Row[], stored: number | null, builder: OrderBuilder): ImportedOrder | undefined {
    const sum = this.sumOf(rows);
    const status = stored === null ? undefined : STATUSES[stored - sum];
    if (status) {
      for (const field of this.fields.all) if (rows[0].cells[field.index] !== '') field.readCount++;
      this.known.onUnchanged(status);
      return undefined;
    }
    const { splitOrders } = builder;
    const order: ImportedOrder = builder.build(rows);
    // A split order must be read each time, to be counted.
    if (builder.splitOrders === splitOrders) order.checksum = sum + STATUSES.indexOf(order.status);
    return order;
  }

  /** Each cell is hashed under a salt of its own, so no two can change places unnoticed. */
  private sumOf(rows: Row[]): number {
    let sum = this.ofSettings;
    let salt = 0;
    for (const row of rows) {
      if (row !== rows[0]) sum += hashUnit(String(this.continuations.continues(row, rows[0])), ++salt);
      for (const { index } of this.fields.all) {
        const cell = row.cells[index] ?? '';
        salt++;
        if (cell !== '') sum += typeof cell === 'string' ? hashUnit(cell, salt) : hashUnit(String(cell), -salt);
        sum -= Math.floor(sum);
      }
    }
    return Math.floor(sum * 2 ** 48) * STATUSES.length;
  }
}
