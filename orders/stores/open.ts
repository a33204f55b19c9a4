import { badOrderStore } from './errors.js';
import type { OrderStore, OrderStoreOptions } from './order-store.js';

/** Postgres is not contacted before the first call, so opening succeeds while it is down. */
export async function openOrderStore(options: OrderStoreOptions): Promise<OrderStore> {
  const { location, schema, table, eventsTable, patient, warn } = options;
  if (eventsTable !== undefined && table === undefined) {
    const remedy = 'Set both, or unset it and load the events with "bywhen import --events FILE".';
    throw badOrderStore(`"eventsTable" is read only beside "ordersTable". ${remedy}`);
  }
  if (/^postgres(ql)?:\/\//i.test(location)) {
    const database = new (await import('./postgres/database.js')).Database(location, { warn, patient });
    return table === undefined
      ? new (await import('./postgres/store.js')).PostgresOrderStore(database, options)
      : new (await import('./postgres/table-store.js')).TableOrderStore(database, { table, eventsTable }, schema, warn);
  }
  // The text is not repeated, nor made a file's name, since it may hold a password.
  if (/:\/\/|\bpostgres(ql)?:|\bpassword=/i.test(location)) {
    throw badOrderStore('The order store must be a SQLite file or postgres://USER:PASSWORD@HOST:PORT/DATABASE.');
  }
  if (table !== undefined) {
    throw badOrderStore('"ordersTable" names a table in Postgres. Set "orders" to a postgres:// URL, or unset it.');
  }
  const { SqliteOrderStore } = await import('./sqlite/store.js');
  return SqliteOrderStore.open(options);
}
