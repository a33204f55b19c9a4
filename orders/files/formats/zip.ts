import { type UnzipFileInfo, unzipSync } from 'fflate';
import { checkUnpackedSize, MAX_LOADED_BYTES } from '../limits.js';
import type { Source } from '../source.js';
import { quote, unlessDamaged, unreadableFile } from '../table.js';

/** Folders, what operating systems leave behind, and the papers that come with a download. */
const NO_TABLE = /\/$|(?:^|\/)(?:__MACOSX\/|\.[^/]*$|(?:read_?me|licen[cs]e)[^/]*$|thumbs\.db$)/i;
const TABLE = /\.(?:csv|tsv|txt|json|jsonl|ndjson|parquet|xlsx)(?:\.gz)?$/i;
const LISTED_FILES = 10;

function soleTable(name: string, entries: UnzipFileInfo[]): UnzipFileInfo {
  const files = entries.filter((entry) => !NO_TABLE.test(entry.name));
  const tables = files.length === 1 ? files : files.filter((entry) => TABLE.test(entry.name));
  if (tables.length === 1) return tables[0];
  const listed = tables.slice(0, LISTED_FILES).map((entry) => quote(entry.name));
  throw unreadableFile(
    tables.length === 0
      ? `${name} is a zip archive but no xlsx workbook, and holds no table. Save the orders as xlsx or CSV.`
      : `${name} holds ${tables.length} tables (${listed.join(', ')}). Unpack it, and give the one with the orders.`,
  );
}

/** The one table in a zip archive; undefined if the archive is an xlsx workbook. */
export function tableInZip(source: Source): Promise<Uint8Array | undefined> {
  checkUnpackedSize(source.name, source.size, source.size, MAX_LOADED_BYTES);
  const archive = source.slice(0, source.size);
  return unlessDamaged(source.name, 'xlsx or zip file, or has a password', () => {
    const entries: UnzipFileInfo[] = [];
    unzipSync(archive, { filter: (entry) => entries.push(entry) < 0 });
    if (entries.some(({ name }) => name === 'xl/workbook.xml')) return undefined;
    const table = soleTable(source.name, entries);
    checkUnpackedSize(source.name, source.size, table.originalSize, MAX_LOADED_BYTES);
    return unzipSync(archive, { filter: ({ name }) => name === table.name })[table.name];
  });
}
