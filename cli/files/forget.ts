import { BywhenError } from '../../core/errors.js';
import { formatInstant } from '../../core/instants.js';
import { openNoticeStore } from '../../notices/stores/open.js';
import { quote } from '../../orders/files/table.js';
import type { OrderStore } from '../../orders/stores/order-store.js';
import type { CommonFlags } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { openOrders } from '../stores.js';
import { formatCount, formatOrders, print, printJson } from '../terminal.js';

export interface ForgetFlags extends CommonFlags {
  id?: string[];
  closedBefore?: number;
  dryRun?: boolean;
}

/** The order is the user's to delete, and only its notices are ours. */
async function forgetNotices(config: Config, ids: string[], { dryRun = false, json }: ForgetFlags): Promise<void> {
  const whose = `The orders themselves are in ${config.ordersTable}, which bywhen never changes.`;
  if (dryRun) {
    if (json) printJson({ orders: 0, dryRun });
    else print(`Would remove only their notices. ${whose}`);
    return;
  }
  const store = await openNoticeStore(config);
  const notices = await store.forget(ids).finally(() => store.close());
  if (json) printJson({ orders: 0, notices, dryRun });
  else print(`Notices removed: ${formatCount(notices)}. ${whose}`);
}

function report(orders: number, { closedBefore, dryRun = false, json }: ForgetFlags): void {
  const which = closedBefore === undefined ? '' : ` closed before ${formatInstant(closedBefore)}`;
  const what = `${formatOrders(orders)}${which}${orders > 0 ? ', with any events and notices' : ''}`;
  if (json) printJson({ orders, dryRun });
  else print(dryRun ? `Would remove ${what}. Nothing was removed.` : `Removed ${what}.`);
}

/** A mistyped id must not pass for a request that was met. */
async function forgetIds(store: OrderStore, ids: string[], flags: ForgetFlags): Promise<void> {
  const found = await store.getMany(ids);
  report(flags.dryRun ? found.size : await store.remove(ids), flags);
  const unknown = ids.filter((id) => !found.has(id));
  if (unknown.length === 0) return;
  const message = `No order has the id ${unknown.map(quote).join(' or ')}. Check it, unless it was removed before.`;
  throw new BywhenError('order_not_found', 'input', message);
}

export async function forget(config: Config, flags: ForgetFlags): Promise<void> {
  const { id: ids = [], closedBefore, dryRun } = flags;
  if (ids.length === 0 && closedBefore === undefined) {
    throw new BywhenError('bad_usage', 'input', 'Say which orders to remove, with --id ID or --closed-before TIME.');
  }
  if (ids.length > 0 && config.ordersTable !== undefined) return forgetNotices(config, ids, flags);
  const store = await openOrders(config, { create: false });
  try {
    if (closedBefore === undefined) await forgetIds(store, ids, flags);
    else report(await store.removeClosed(closedBefore, { dryRun }), flags);
  } finally {
    await store.close();
  }
}
