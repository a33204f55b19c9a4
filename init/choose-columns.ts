import { BywhenError } from '../core/errors.js';
import { findColumn, missingColumn } from '../orders/files/columns.js';
import { quote, type Table, unreadableFile } from '../orders/files/table.js';
import type { DateOrder } from '../orders/files/values/times.js';
import { type Column, columnsOf, mergeRows } from './column.js';
import { type Ask, pick } from './questions.js';
import { type Candidates, cancelledAtColumn, deliveredCandidates, idCandidates, placedCandidates } from './roles.js';
import { sampleRows } from './sample.js';
import { statusColumn } from './status.js';

/** What the user has settled beforehand. */
export interface Given {
  id?: string;
  placedAt?: string;
  deliveredAt?: string;
  dateOrder?: DateOrder;
}

export interface Roles {
  id: Column;
  placedAt: Column;
  deliveredAt: Column;
  cancelledAt?: Column;
  status?: Column;
  /** The columns that play none of those parts. */
  others: Column[];
}

const PARTS = {
  id: { flag: '--id', holds: "the order's id" },
  placedAt: { flag: '--placed-at', holds: 'the time at which an order was placed' },
  deliveredAt: { flag: '--delivered-at', holds: 'the time at which an order was delivered (or else shipped)' },
};

class Chooser {
  constructor(
    private readonly table: Table,
    private readonly given: Given,
    private readonly ask: Ask | undefined,
  ) {}

  async choose(part: keyof typeof PARTS, columns: Column[], find: () => Candidates): Promise<Column> {
    const name = this.given[part];
    if (name !== undefined) return this.named(name, PARTS[part].flag, columns);
    const { sure, all } = find();
    if (sure) return sure;
    const { flag, holds } = PARTS[part];
    const offered = all.length > 0 ? all : columns;
    if (this.ask && offered.length > 0) {
      const choices = offered.map((column) => ({
        column,
        name: column.name,
        hint: column.filled[0] ? quote(column.filled[0]) : 'empty',
      }));
      return (await pick(this.ask, `Which column holds ${holds}?`, choices)).column;
    }
    const listed = offered.map((column) => quote(column.name)).join(', ') || 'none';
    const cause = `Cannot tell which column of ${this.table.name} holds ${holds}.`;
    const choice = all.length > 0 ? `The candidates are ${listed}.` : `None looks like it; those left are ${listed}.`;
    const remedy = `Name one with ${flag} COLUMN, or export the orders with such a column.`;
    throw new BywhenError('unsure_column', 'input', `${cause} ${choice} ${remedy}`);
  }

  private named(name: string, flag: string, columns: Column[]): Column {
    const index = findColumn(this.table, name);
    if (index === undefined) throw missingColumn(this.table, name, `Correct ${flag}.`, []);
    const column = columns.find((one) => one.index === index);
    if (column) return column;
    throw new BywhenError(
      'bad_usage',
      'input',
      `${flag} names ${quote(name)}, which has another part already. Name another column.`,
    );
  }
}

/** Finds the columns that make an order, from a sample. Their values are one for each order. */
export async function chooseColumns(table: Table, given: Given, ask: Ask | undefined): Promise<Roles> {
  const rows = await sampleRows(table);
  if (rows.length === 0) throw unreadableFile(`${table.name} has no rows under its header. Export some past orders.`);
  const chooser = new Chooser(table, given, ask);
  const byRow = columnsOf(table.header, rows, given.dateOrder);
  const id = await chooser.choose('id', byRow, () => idCandidates(byRow));

  let others = columnsOf(table.header, mergeRows(rows, id), given.dateOrder).filter(({ index }) => index !== id.index);
  const take = <Taken extends Column | undefined>(column: Taken): Taken => {
    others = others.filter((other) => other !== column);
    return column;
  };
  const times = others.filter((column) => column.holdsTimes);
  const givenEnd = given.deliveredAt === undefined ? undefined : findColumn(table, given.deliveredAt);
  const starts = times.filter(({ index }) => index !== givenEnd);
  const placedAt = take(await chooser.choose('placedAt', others, () => placedCandidates(starts)));
  const deliveredAt = take(
    await chooser.choose('deliveredAt', others, () => deliveredCandidates(others, times, placedAt)),
  );
  const cancelledAt = take(cancelledAtColumn(others));
  const status = take(statusColumn(others, cancelledAt !== undefined));
  // Throws if the header has one of them twice.
  for (const column of [id, placedAt, deliveredAt, cancelledAt, status]) if (column) findColumn(table, column.name);
  return { id, placedAt, deliveredAt, cancelledAt, status, others };
}
