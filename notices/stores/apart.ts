import { BywhenError } from '../../core/errors.js';
import { hasResult, RESULT } from '../../orders/stores/sqlite/connection.js';
import type { SqlDatabase } from './sql.js';

/** The drivers are the order store's, and so are their errors. These name the store that is really at fault. */
function reworded(error: unknown, location: string): unknown {
  if (!(error instanceof BywhenError)) return error;
  const { code, cause } = error;
  let message = error.message.replace('order store', 'notice store');
  if (hasResult(cause, RESULT.busy))
    message = `Another process is writing to the notice store ${location}. Try again soon.`;
  if (hasResult(cause, RESULT.notADatabase, RESULT.corrupt)) {
    message = `${location} is not a SQLite notice store, or is damaged. Restore it, or name a new file as "noticeStore".`;
  }
  if (code === 'order_store_unavailable') {
    return new BywhenError('notice_store_unavailable', 'unavailable', message, { cause });
  }
  const isBad = code === 'bad_order_store' || code === 'read_only_store';
  return isBad ? new BywhenError('bad_notice_store', 'input', message, { cause }) : error;
}

/** Opens a database that holds notices alone. */
export async function openApart(open: () => Promise<SqlDatabase>): Promise<SqlDatabase> {
  const database = await open().catch((error) => Promise.reject(reworded(error, '')));
  const { items, keepSelected, location, ordersTable } = database;
  const fail = (error: unknown): Promise<never> => Promise.reject(reworded(error, location));
  return {
    items,
    keepSelected,
    location,
    ordersTable,
    read: (work) => database.read(work).catch(fail),
    write: (work) => database.write(work).catch(fail),
    close: () => database.close(),
  };
}
