import type { ModelStore } from '../models/stores/model-store.js';
import { openModelStore } from '../models/stores/open.js';
import { openOrderStore } from '../orders/stores/open.js';
import type { OrderStore, OrderStoreOptions } from '../orders/stores/order-store.js';
import type { Config } from './config/schema.js';
import { tell } from './terminal.js';

export function openOrders(
  config: Config,
  options: Pick<OrderStoreOptions, 'create' | 'anyZone' | 'patient' | 'warn'>,
): Promise<OrderStore> {
  const { orders: location, ordersTable: table, eventsTable } = config;
  const warn = (message: string): void => tell(`warning: ${message}`);
  return openOrderStore({ location, table, eventsTable, schema: config, patient: true, warn, ...options });
}

export function openModels(config: Config): Promise<ModelStore> {
  // The AWS SDK's notice about its own future releases would break the server's one-JSON-object-a-line log.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const { timeout, ...s3 } = config.s3;
  return openModelStore({ location: config.models, s3: { ...s3, timeoutMs: timeout } });
}
