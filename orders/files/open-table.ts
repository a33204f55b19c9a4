import type { Readable } from 'node:stream';
import { openCsv } from './formats/csv.js';
import { openText } from './formats/text.js';
import { openSource } from './source.js';
import type { Table, TableOptions } from './table.js';

/** Opens a file of any accepted format, told by its content and never by its name. */
export async function openTable(name: string, input: string | Readable, options: TableOptions): Promise<Table> {
  const source = await openSource(name, input);
  try {
    return openCsv(openText(source, options.encoding), options);
  } catch (error) {
    source.close();
    throw error;
  }
}
