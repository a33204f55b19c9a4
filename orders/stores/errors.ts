import { BywhenError } from '../../core/errors.js';

export function noOrderStore(location: string): BywhenError {
  const remedy = 'Run "bywhen import FILE" first, or name the right store with --orders.';
  return new BywhenError('no_order_store', 'input', `There are no orders in ${location} yet. ${remedy}`);
}

export function newerOrderStore(location: string, version: number, known: number): BywhenError {
  const cause = `The order store ${location} has schema version ${version}, and this bywhen reads up to ${known}.`;
  return new BywhenError('order_store_too_new', 'failure', `${cause} Upgrade bywhen.`);
}

export function badOrderStore(message: string, cause?: unknown): BywhenError {
  return new BywhenError('bad_order_store', 'input', message, { cause });
}

export function orderStoreUnavailable(message: string, cause?: unknown): BywhenError {
  return new BywhenError('order_store_unavailable', 'unavailable', message, { cause });
}

export function readOnlyStore(message: string): BywhenError {
  return new BywhenError('read_only_store', 'input', message);
}

export function storeNotUpgraded(): BywhenError {
  const cause = 'The order store lacks the tables for events or parcels, and this database user may not make them.';
  const remedy = 'Run "bywhen import" or "bywhen serve" once as the owner of its tables.';
  return new BywhenError('store_not_upgraded', 'input', `${cause} ${remedy}`);
}
