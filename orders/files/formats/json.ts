import { foldName } from '../columns.js';
import { MAX_ROW_CHARACTERS, rowTooLong, tooLarge } from '../limits.js';
import { type Cell, type Row, type Table, type TableOptions, unreadableFile } from '../table.js';
import { timeParts } from '../values/time-parts.js';
import { PARTS_OF_TIME, says, wordsOf } from '../vocabulary.js';
import { checkColumnCount, HEAD_ROWS } from './header.js';
import { documentRecords, isObject, type JsonRecord, lineRecords, parseDocument, parseLine } from './json-records.js';
import { headOf, type Text } from './text.js';

const MAX_DEPTH = 5;
/** Each is a copy of its whole record. */
const MAX_LISTED_LINES = 500;

type Cells = Map<string, Cell>;

const LABEL_KEY = /(?:type|kind|name|key|code|label|event|tipo|typ)$/i;

/** A time and what it is the time of, as in `{"type": "PICKUP", "date": …}`. Undefined for any other item. */
function labelledTime(item: unknown): [label: string, time: unknown] | undefined {
  const entries = isObject(item) ? Object.entries(item) : [];
  // The time's own key says only that it is a time, or some value.
  const isBare = (word: string): boolean => says(word, PARTS_OF_TIME.any, /^(?:or|value|valor|wert|when)$/);
  const times = entries.filter(([key, value]) => timeParts(String(value)) && wordsOf(key).split(' ').every(isBare));
  if (times.length !== 1) return undefined;
  const labels = entries.filter(([key]) => key !== times[0][0] && (entries.length === 2 || LABEL_KEY.test(key)));
  const label = labels.map(([, value]) => String(value)).find((text) => /^\D{2,40}$/.test(text));
  return label === undefined ? undefined : [label, times[0][1]];
}

/**
 * A record's cells, with nested names joined by points. A list of labelled times gives a cell for each label, unless
 * its own keys are `expected`. Any other list of objects gives the item that `pick` picks by its name and length.
 */
function cellsOf(record: unknown, expected: Set<string>, pick?: (list: string, length: number) => number): Cells {
  const cells: Cells = new Map();
  const add = (value: unknown, name: string, depth: number): void => {
    if (depth > MAX_DEPTH) return;
    if (isObject(value)) {
      // MongoDB wraps a date as {"$date": …}.
      const innerName = (key: string): string => (name === '' ? key : key[0] === '$' ? name : `${name}.${key}`);
      for (const key of Object.keys(value)) add(value[key], innerName(key), depth + 1);
    } else if (!Array.isArray(value)) {
      cells.set(name, typeof value === 'number' && Number.isFinite(value) ? value : String(value ?? ''));
    } else if (value.some((item) => typeof item === 'object')) {
      const times = value.map(labelledTime).filter((time) => time !== undefined);
      for (const [label, time] of times) add(time, `${name}.${label}`, depth + 1);
      const isExpected = (key: string): boolean => expected.has(foldName(`${name}.${key}`));
      if (times.length > 0 && !Object.keys(value[0] ?? {}).some(isExpected)) return;
      add(value[pick?.(name, value.length) ?? 0], name, depth + 1);
    } else if (value.length > 0 || expected.has(foldName(name))) {
      cells.set(name, value.join(', '));
    }
  };
  add(record, '', 0);
  return cells;
}

/** The record's cells once for each item of the lists that hold these columns. Any other list gives its first. */
function linesOf(record: unknown, expected: Set<string>, columns: string[]): Cells[] {
  const lines: Cells[] = [];
  let count = 1;
  const pick = (list: string, length: number): number => {
    if (!columns.some((name) => name.startsWith(`${list}.`))) return 0;
    count = Math.max(count, length);
    return Math.min(lines.length, length - 1);
  };
  while (lines.length < count) {
    if (count > MAX_LISTED_LINES)
      throw tooLarge(`An order has more than the limit of ${MAX_LISTED_LINES} lines in a JSON list. Export it as CSV.`);
    lines.push(cellsOf(record, expected, pick));
  }
  return lines;
}

/** Where a document keeps its orders: at its top, or in the list whose objects have the most expected names. */
function findOrders(text: Text, expected: Set<string>): string {
  const found = new Map<string, { count: number; matches: number }>();
  const parsing = parseDocument(text, {}, ({ value, key, stack }) => {
    const keys = stack.length === 0 ? [] : [...stack.slice(1).map((level) => level.key), key];
    const listAt = keys.findIndex((step) => typeof step === 'number');
    if (!isObject(value) || listAt !== keys.length - 1) return;
    const steps = keys.map((step) => (typeof step === 'string' && /^[^.]+$/.test(step) ? step : '*'));
    const path = ['$', ...steps].join('.');
    const matches = [...cellsOf(value, expected).keys()].filter((name) => expected.has(foldName(name))).length;
    const before = found.get(path) ?? { count: 0, matches: 0 };
    found.set(path, { count: before.count + 1, matches: Math.max(before.matches, matches) });
  });
  let characters = 0;
  for (const length of parsing) {
    characters += length;
    if (characters > MAX_ROW_CHARACTERS || [...found.values()].some(({ count }) => count > HEAD_ROWS)) break;
  }
  if (found.size === 0 && characters > MAX_ROW_CHARACTERS) throw rowTooLong(text.name, 'record 1');
  if ((found.get('$')?.count ?? 0) > 1) return '$';
  const ranked = [...found].sort(([, one], [, other]) => other.matches - one.matches || other.count - one.count);
  if (ranked.length === 0) throw unreadableFile(`${text.name} holds no orders. Give a list with one object for each.`);
  return ranked[0][0];
}

/** A column for each key that any record has. Records may spell a key in different cases. */
function findColumns(name: string, expected: Set<string>, batches: Iterable<JsonRecord[]>): Map<string, string> {
  const columns = new Map<string, string>();
  const byFolded = new Map<string, string>();
  for (const records of batches) {
    for (const cells of records.map(({ value }) => cellsOf(isObject(value) ? value : {}, expected))) {
      for (const key of [...cells.keys()].filter((one) => !columns.has(one))) {
        const alike = byFolded.get(foldName(key)) ?? key;
        byFolded.set(foldName(key), cells.has(alike) ? key : alike);
        checkColumnCount(name, columns.set(key, cells.has(alike) ? key : alike).size);
      }
    }
  }
  if (columns.size === 0) throw unreadableFile(`${name} holds no orders. Give one JSON object for each.`);
  return columns;
}

/** Two lines are tried, so that a first one that is broken is only a bad row. */
function isJsonLines(text: Text): boolean {
  const head = headOf(text, MAX_ROW_CHARACTERS).trim();
  const [first, second] = head.split(/[\r\n]+/, 2);
  if (second === undefined) return false;
  const opensDocument = /^\[|[[{]\s*$/.test(first);
  return isObject(parseLine(first)) || (!opensDocument && isObject(parseLine(second)));
}

export function openJson(text: Text, options: TableOptions): Table {
  const expected = new Set(options.expected.map(foldName));
  const path = isJsonLines(text) ? undefined : findOrders(text, expected);
  const batches = (): Iterable<JsonRecord[]> => (path ? documentRecords(text, path) : lineRecords(text));
  const columns = findColumns(text.name, expected, batches());
  const header = [...new Set(columns.values())];
  const places = new Map([...columns].map(([key, column]) => [key, header.indexOf(column)]));
  const rowsOf = ({ line, value }: JsonRecord, lineColumns: string[]): Row[] => {
    if (!isObject(value)) return [{ line, cells: [], fault: 'not a JSON object', text: String(value) }];
    return linesOf(value, expected, lineColumns).map((named) => {
      const cells: Cell[] = header.map(() => '');
      for (const [key, cell] of named) if (places.has(key)) cells[places.get(key) as number] = cell;
      return { line, cells };
    });
  };
  const tableWith = (lineColumns: string[]): Table => ({
    name: text.name,
    header,
    unit: path ? 'record' : 'line',
    expectsDecimalPoint: true,
    notes: text.notes,
    *rows(): Iterable<Row[]> {
      for (const records of batches()) yield records.flatMap((record) => rowsOf(record, lineColumns));
    },
    withLinesOf: (indexes) => tableWith(indexes.map((index) => header[index])),
    close: text.close,
  });
  return tableWith([]);
}
