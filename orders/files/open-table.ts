import { Readable } from 'node:stream';
import { openCsv } from './formats/csv.js';
import { headOf, openText } from './formats/text.js';
import { openSource, type Source } from './source.js';
import { type Table, type TableOptions, unreadableFile } from './table.js';

const SNIFFED_CHARACTERS = 1000;
type Options = TableOptions & { isInZip?: boolean };

async function openFormat(source: Source, options: Options): Promise<Table> {
  if (source.startsWith('PAR1')) return (await import('./formats/parquet.js')).openParquet(source);
  if (source.startsWith('PK\x03\x04')) {
    const bytes = await (await import('./formats/zip.js')).tableInZip(source);
    if (!bytes) return (await import('./formats/xlsx.js')).openXlsx(source, options);
    if (options.isInZip) throw unreadableFile(`${source.name} is a zip archive within another. Unpack it first.`);
    const table = await openTable(source.name, Readable.from([bytes]), { ...options, isInZip: true });
    source.close();
    return table;
  }
  if (source.startsWith('\xd0\xcf\x11\xe0')) {
    throw unreadableFile(`${source.name} is an old xls workbook, or has a password. Save it as plain xlsx or CSV.`);
  }
  const text = openText(source, options.encoding);
  // A remark above JSON is an error, and is best explained by the JSON reader.
  const head = headOf(text, SNIFFED_CHARACTERS).replace(/^\s*(?:(?:#|\/\/|```).*\s+)?/, '');
  if (/^(?:\{\s*["}']|\[\s*[[{\]])/.test(head)) return (await import('./formats/json.js')).openJson(text, options);
  if (/^<(?:\?xml|!doctype|html|table)/i.test(head)) {
    throw unreadableFile(`${source.name} is HTML or XML. Export the orders as CSV, JSON, Parquet or xlsx.`);
  }
  return openCsv(text, options);
}

/** Opens a file of any accepted format, told by its content and never by its name. */
export async function openTable(name: string, input: string | Readable, options: Options): Promise<Table> {
  const source = await openSource(name, input);
  return openFormat(source, options).catch((error) => {
    source.close();
    throw error;
  });
}
