import { BywhenError } from '../core/errors.js';
import { findColumn, missingColumn, withoutOrdinal } from '../orders/files/columns.js';
import { quote, type Table } from '../orders/files/table.js';
import { DURATION_UNITS, type DurationUnit } from '../orders/files/values/durations.js';
import type { Column } from './column.js';
import { type Ask, pick } from './questions.js';
import type { Candidates } from './roles.js';

const PARTS = {
  id: { flag: '--id', holds: "the order's id", otherwise: 'or give --id none to have ids made up' },
  placedAt: {
    flag: '--placed-at',
    holds: 'the time at which an order was placed',
    otherwise: 'or export the orders with such a column',
  },
  deliveredAt: {
    flag: '--delivered-at',
    holds: 'the time at which an order was delivered (or else shipped)',
    otherwise: 'or export the orders with such a column',
  },
};

type Part = keyof typeof PARTS;

/** Settles which column plays a part: by the user's flag, by what stands out, or by asking. */
export class Chooser {
  /** Why columns with better names were passed over. */
  readonly doubts: string[] = [];

  constructor(
    private readonly table: Table,
    private readonly given: Partial<Record<Part, string>>,
    private readonly ask: Ask | undefined,
  ) {}

  async choose(part: Part, columns: Column[], find: () => Candidates): Promise<Column> {
    const { flag, holds, otherwise } = PARTS[part];
    const name = this.given[part];
    if (name !== undefined) return this.named(name, flag, columns);
    const { sure, all, doubt } = find();
    if (sure && doubt)
      this.doubts.push(`${doubt} So ${quote(sure.name)} is taken for ${holds}. ${flag} names another.`);
    if (sure) return sure;
    const twin = all.find((column) => all.some((other) => other !== column && other.words === column.words));
    const reason = twin ? `It has the column ${quote(withoutOrdinal(twin.name))} twice. ` : doubt ? `${doubt} ` : '';
    if (this.ask && all.length > 0) {
      const choices = all.map((column) => ({
        column,
        name: column.name,
        hint: column.filled[0] ? quote(column.filled[0]) : 'empty',
      }));
      return (await pick(this.ask, `${reason}Which column holds ${holds}?`, choices)).column;
    }
    const remedy = [`Name one with ${flag} COLUMN, ${otherwise}.`, ...this.table.notes].join(' ');
    const listed = all.map((column) => quote(column.name)).join(', ');
    const choice = all.length > 0 ? `The candidates are ${listed}.` : 'None looks like it.';
    const unsure = `Cannot tell which column of ${this.table.name} holds ${holds}. ${reason}${choice} ${remedy}`;
    const hopeless = `In ${this.table.name}, ${reason}Or name a column with ${flag}.`;
    throw new BywhenError('unsure_column', 'input', reason && all.length === 0 ? hopeless : unsure);
  }

  async unitOf({ name }: Column): Promise<DurationUnit> {
    const cause = `${quote(name)} holds durations, and its name does not say in what.`;
    const choices = DURATION_UNITS.map((unit) => ({ name: unit }));
    if (this.ask) return (await pick(this.ask, `${cause} Which is it?`, choices)).name;
    throw new BywhenError('unsure_column', 'input', `${cause} Give --duration-unit: ${DURATION_UNITS.join(', ')}.`);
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
