import { Readable } from 'node:stream';
import { configSchema } from '../../cli/config/schema.js';
import { withComputedColumns } from '../../orders/files/computed-columns.js';
import { configuredColumns } from '../../orders/files/fields.js';
import { openTable } from '../../orders/files/open-table.js';
import { readOrders } from '../../orders/files/read-orders.js';

export const HEADER = 'order_id,placed_at,delivered_at';

export function openBytes(content, options = {}) {
  return openTable('orders', Readable.from([Buffer.from(content)]), { expected: [], ...options });
}

/** Reads text or bytes as a file of orders. Each bad row comes as [line, column, cause]. */
export async function readBytes(content, settings = {}, needsOutcomes = true, nowMs = Infinity) {
  const config = configSchema.parse(settings);
  const table = await openBytes(content, { expected: configuredColumns(config), ...config });
  const result = { orders: [], bad: [], notes: [], skipped: [] };
  const listener = {
    surveyed: (_, notes) => result.notes.push(...notes),
    rejected: ({ row, field, cause }) => result.bad.push([row.line, field?.name, cause]),
    skipped: ({ line }) => result.skipped.push(line),
    finished: (splitOrders, warnings) => Object.assign(result, { splitOrders, warnings }),
  };
  try {
    for await (const orders of readOrders(
      withComputedColumns(table, config.computedColumns),
      config,
      { columns: needsOutcomes ? 'all' : 'placement' },
      listener,
      nowMs,
    ))
      result.orders.push(...orders);
    return result;
  } finally {
    table.close();
  }
}

export function csvOf(records, delimiter = ',') {
  const cell = (value) => (/[",;\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : (value ?? ''));
  return [Object.keys(records[0]), ...records.map(Object.values)]
    .map((row) => `${row.map(cell).join(delimiter)}\n`)
    .join('');
}

/** What a column of these cells reads as, with undefined for a bad or empty one. */
export async function readColumn(kind, cells, settings = {}) {
  const records = cells.map((x, at) => ({ order_id: at, placed_at: '1980-01-01', delivered_at: '', x }));
  const { orders } = await readBytes(csvOf(records, ';'), { features: { x: kind }, ...settings });
  return cells.map((_, at) => orders.find(({ id }) => id === String(at))?.features.x);
}
