import { type OrderSchema, storedKinds } from '../schema.js';
import { badOrderStore } from './errors.js';
import type { OrderStore } from './order-store.js';
import { RowCodec } from './rows.js';

export interface OrderStoreOptions {
  /** A SQLite file or a `postgres://` URL. */
  location: string;
  schema: OrderSchema;
  /** Whether a store that does not exist is made; if not, that is the error `no_order_store`. */
  create: boolean;
  /** With Postgres: a table or view of the user's own, mapped by `schema.columns` and only ever read. */
  table?: string;
  warn?: (message: string) => void;
}

/** Postgres is not contacted before the first call, so opening succeeds while it is down. */
export async function openOrderStore(options: OrderStoreOptions): Promise<OrderStore> {
  const { location, schema, create, table, warn } = options;
  const codec = new RowCodec(storedKinds(schema), warn);
  if (/^postgres(ql)?:\/\//i.test(location)) {
    const database = new (await import('./postgres/database.js')).Database(location);
    return table === undefined
      ? new (await import('./postgres/store.js')).PostgresOrderStore(database, codec, create)
      : new (await import('./postgres/table-store.js')).TableOrderStore(database, table, schema, warn);
  }
  // The text is not repeated, nor made a file's name, since it may hold a password.
  if (/:\/\/|\bpostgres(ql)?:|\bpassword=/i.test(location)) {
    throw badOrderStore('The order store must be a SQLite file or postgres://USER:PASSWORD@HOST:PORT/DATABASE.');
  }
  if (table !== undefined) {
    throw badOrderStore('"ordersTable" names a table in Postgres. Set "orders" to a postgres:// URL, or unset it.');
  }
  const { SqliteOrderStore } = await import('./sqlite/store.js');
  return SqliteOrderStore.open(location, codec, create);
}
