import { resolve } from 'node:path';
import { BywhenError } from '../../core/errors.js';
import type { DatabaseOptions } from '../../orders/stores/postgres/database.js';
import { openApart } from './apart.js';
import { NoticeStore } from './notice-store.js';
import type { SqlDatabase } from './sql.js';

export const DEFAULT_NOTICE_STORE = '.bywhen/notices.db';

export interface NoticePlaces {
  orders: string;
  ordersTable?: string;
  /** A SQLite file or a `postgres://` URL, for orders that are read from a table of the user's own. */
  noticeStore?: string;
}

async function openDatabase(location: string, isBesideOrders: boolean, options: DatabaseOptions): Promise<SqlDatabase> {
  if (/^postgres(ql)?:\/\//i.test(location)) {
    const { PostgresDatabase } = await import('./postgres.js');
    return new PostgresDatabase(location, isBesideOrders, options);
  }
  // The text is not repeated, nor made a file's name, since it may hold a password. The order store checks its own.
  if (!isBesideOrders && /:\/\/|\bpostgres(ql)?:|\bpassword=/i.test(location)) {
    const message = '"noticeStore" must be a SQLite file or postgres://USER:PASSWORD@HOST:PORT/DATABASE.';
    throw new BywhenError('bad_config', 'input', message);
  }
  return new (await import('./sqlite.js')).SqliteDatabase(resolve(location), isBesideOrders);
}

/** Notices live beside the orders where bywhen keeps those. Nothing is contacted or made before the first call. */
export async function openNoticeStore(
  places: NoticePlaces,
  { patient, warn }: DatabaseOptions = {},
): Promise<NoticeStore> {
  const isBesideOrders = places.ordersTable === undefined;
  const location = isBesideOrders ? places.orders : (places.noticeStore ?? DEFAULT_NOTICE_STORE);
  // The order store warns of its own URL.
  const options = { patient, warn: location === places.orders ? undefined : warn };
  const open = (): Promise<SqlDatabase> => openDatabase(location, isBesideOrders, options);
  return new NoticeStore(await (isBesideOrders ? open() : openApart(open)));
}
