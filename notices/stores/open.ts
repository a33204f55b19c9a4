import { resolve } from 'node:path';
import { BywhenError } from '../../core/errors.js';
import type { DatabaseOptions } from '../../orders/stores/postgres/database.js';
import { hasResult, RESULT } from '../../orders/stores/sqlite/connection.js';
import { NoticeStore } from './notice-store.js';
import type { SqlDatabase } from './schema.js';

export const DEFAULT_NOTICE_STORE = '.bywhen/notices.db';

async function openDatabase(location: string, isBesideOrders: boolean, options: DatabaseOptions): Promise<SqlDatabase> {
  if (/^postgres(ql)?:\/\//i.test(location)) {
    return (await import('./postgres.js')).postgresDatabase(location, isBesideOrders, options);
  }
  // The text is not repeated, nor made a file's name, since it may hold a password. The order store checks its own.
  if (!isBesideOrders && /:\/\/|\bpostgres(ql)?:|\bpassword=/i.test(location)) {
    const message = '"noticeStore" must be a SQLite file or postgres://USER:PASSWORD@HOST:PORT/DATABASE.';
    throw new BywhenError('bad_config', 'input', message);
  }
  return (await import('./sqlite.js')).sqliteDatabase(resolve(location), isBesideOrders);
}

/** The drivers are the order store's, and so are their errors. This names the store that is really at fault. */
function blameNoticeStore(error: unknown): never {
  if (!(error instanceof BywhenError) || !/order_store|read_only_store/.test(error.code)) throw error;
  const { cause } = error;
  let message = error.message.replace('order store', 'notice store');
  if (hasResult(cause, RESULT.busy)) message = 'Another process is writing to the notice store. Try again soon.';
  if (hasResult(cause, RESULT.notADatabase, RESULT.corrupt)) {
    message = '"noticeStore" is not a SQLite notice store, or is damaged. Restore it, or name a new file.';
  }
  throw error.code === 'order_store_unavailable'
    ? new BywhenError('notice_store_unavailable', 'unavailable', message, { cause })
    : new BywhenError('bad_notice_store', 'input', message, { cause });
}

/** Notices live beside the orders where bywhen keeps those. Nothing is contacted or made before the first call. */
export async function openNoticeStore(
  places: { orders: string; ordersTable?: string; noticeStore?: string },
  { patient, warn }: DatabaseOptions = {},
): Promise<NoticeStore> {
  const { orders, ordersTable, noticeStore = DEFAULT_NOTICE_STORE } = places;
  // The order store warns of its own URL.
  if (ordersTable === undefined) return new NoticeStore(await openDatabase(orders, true, { patient }));
  const options = { patient, warn: noticeStore === orders ? undefined : warn };
  return new NoticeStore(await openDatabase(noticeStore, false, options).catch(blameNoticeStore), blameNoticeStore);
}
