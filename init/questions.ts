import { BywhenError } from '../core/errors.js';
import { quote, type Table } from '../orders/files/table.js';
import type { Column } from './column.js';
import type { Candidates } from './roles.js';

/** Puts a question to the user until `read` accepts the answer. */
export type Ask = <Answer>(question: string, read: (text: string) => Answer | undefined) => Promise<Answer>;

/** The parts that a column must play, and the flags that name them. */
export const PARTS = {
  id: { flag: '--id', holds: "the order's id" },
  placedAt: { flag: '--placed-at', holds: 'the time at which an order was placed' },
  deliveredAt: { flag: '--delivered-at', holds: 'the time at which an order was delivered (or else shipped)' },
};

/** The user picks one by its number or its name. */
export function pick<Name extends string>(
  ask: Ask,
  question: string,
  names: readonly Name[],
  hints?: string[],
): Promise<Name> {
  const lines = names.map((name, at) => `  ${at + 1}. ${name}${hints ? `  (${hints[at]})` : ''}`);
  const read = (text: string): Name | undefined =>
    names[Number(text) - 1] ?? names.find((name) => name.toLowerCase() === text.toLowerCase());
  return ask([question, ...lines].join('\n'), read);
}

/** Where no column stands out for a part, asks for one, or fails and names the candidates. */
export async function askFor(
  part: keyof typeof PARTS,
  { all, doubt }: Candidates,
  table: Table,
  ask?: Ask,
): Promise<Column> {
  const { flag, holds } = PARTS[part];
  const twin = all.find((column) => all.some((other) => other !== column && other.words === column.words));
  const reason = twin ? `It has the column ${quote(table.header[twin.index])} twice. ` : doubt ? `${doubt} ` : '';
  const names = all.map(({ name }) => name);
  if (ask && all.length > 0) {
    const hints = all.map(({ filled }) => (filled[0] ? quote(filled[0]) : 'empty'));
    return all[names.indexOf(await pick(ask, `${reason}Which column holds ${holds}?`, names, hints))];
  }
  const otherwise = part === 'id' ? 'give --id none to have ids made up' : 'export the orders with such a column';
  const remedy = [`Name one with ${flag} COLUMN, or ${otherwise}.`, ...table.notes].join(' ');
  const choice = all.length > 0 ? `The candidates are ${names.map(quote).join(', ')}.` : 'None looks like it.';
  const unsure = `Cannot tell which column of ${table.name} holds ${holds}. ${reason}${choice} ${remedy}`;
  const hopeless = `In ${table.name}, ${reason}Or name a column with ${flag}.`;
  throw new BywhenError('unsure_column', 'input', reason && all.length === 0 ? hopeless : unsure);
}
