import { randomUUID } from 'node:crypto';
import { createWriteStream, realpathSync, statSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import Papa from 'papaparse';
import { BywhenError, messageOf } from '../../core/errors.js';
import { BATCH_ROWS } from './table.js';
import { guard } from './values/cells.js';

export type CsvRow = (string | number | null)[];
type Rows = Iterable<CsvRow> | AsyncIterable<CsvRow>;

function format(rows: CsvRow[]): string {
  const guarded = rows.map((row) => row.map((cell) => (typeof cell === 'string' && cell !== '' ? guard(cell) : cell)));
  // Where the locale splits cells at semicolons or tabs, a formula could otherwise start after one.
  const quotes = (cell: unknown): boolean => typeof cell === 'string' && /[;\t]/.test(cell);
  return `${Papa.unparse(guarded, { newline: '\n', quotes })}\n`;
}

async function* pieces(header: string[], rows: Rows): AsyncIterable<string> {
  let batch: CsvRow[] = [header];
  for await (const row of rows) {
    if (batch.push(row) < BATCH_ROWS) continue;
    yield format(batch);
    batch = [];
  }
  if (batch.length > 0) yield format(batch);
}

async function writeWhole(path: string, text: AsyncIterable<string>): Promise<void> {
  const existing = statSync(path, { throwIfNoEntry: false });
  // A pipe or a device must be written to, not replaced.
  if (existing && !existing.isFile()) return pipeline(text, createWriteStream(path));
  const target = existing ? realpathSync(path) : path;
  const partial = `${target}.${randomUUID().slice(0, 8)}.partial`;
  const file = await open(partial, 'wx', existing?.mode);
  try {
    await pipeline(text, file.createWriteStream({ flush: true }));
    await rename(partial, target);
  } finally {
    await rm(partial, { force: true });
  }
}

export function cannotWrite(path: string, error: unknown): BywhenError {
  const cause = messageOf(error).replace(/, \w+ '.*/s, '');
  const message = `Cannot write ${path} (${cause}). Check that its folder exists, is writable and has room.`;
  return new BywhenError('cannot_write', 'failure', message);
}

/** Writes CSV whose cells cannot run as formulas. A path is written whole or not at all; a stream is left open. */
export async function writeCsv(destination: string | Writable, header: string[], rows: Rows): Promise<void> {
  if (typeof destination !== 'string') return pipeline(pieces(header, rows), destination, { end: false });
  try {
    await writeWhole(destination, pieces(header, rows));
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw cannotWrite(destination, error);
  }
}
