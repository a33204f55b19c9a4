import { resolve } from 'node:path';
import { BywhenError } from '../../core/errors.js';
import { NoticeStore } from './notice-store.js';

export const DEFAULT_NOTICE_STORE = '.bywhen/notices.db';

export interface NoticePlaces {
  orders: string;
  ordersTable?: string;
  /** A SQLite file or a `postgres://` URL, for orders that are read from a table of the user's own. */
  noticeStore?: string;
}

/** Notices live beside the orders where bywhen keeps those. Nothing is contacted or made before the first call. */
export async function openNoticeStore(places: NoticePlaces): Promise<NoticeStore> {
  const isBesideOrders = places.ordersTable === undefined;
  const location = isBesideOrders ? places.orders : (places.noticeStore ?? DEFAULT_NOTICE_STORE);
  if (/^postgres(ql)?:\/\//i.test(location)) {
    return new NoticeStore(new (await import('./postgres.js')).PostgresDatabase(location, isBesideOrders));
  }
  // The text is not repeated, nor made a file's name, since it may hold a password. The order store checks its own.
  if (!isBesideOrders && /:\/\/|\bpostgres(ql)?:|\bpassword=/i.test(location)) {
    const message = '"noticeStore" must be a SQLite file or postgres://USER:PASSWORD@HOST:PORT/DATABASE.';
    throw new BywhenError('bad_config', 'input', message);
  }
  return new NoticeStore(new (await import('./sqlite.js')).SqliteDatabase(resolve(location), isBesideOrders));
}
