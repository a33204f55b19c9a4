import { BywhenError } from '../../core/errors.js';
import { formatInstant } from '../../core/instants.js';
import { openNoticeStore } from '../../notices/stores/open.js';
import { quote } from '../../orders/files/table.js';
import { badUsage } from '../command.js';
import { type CommonFlags, loadConfig } from '../config/load.js';
import { openOrders } from '../stores.js';
import { formatCount, formatOrders, printResult } from '../terminal.js';

type ForgetFlags = CommonFlags & { id?: string[]; closedBefore?: number; dryRun?: boolean };

export async function forget(flags: ForgetFlags): Promise<void> {
  const { id: ids = [], closedBefore, dryRun = false } = flags;
  const config = loadConfig(flags);
  if (ids.length === 0 && closedBefore === undefined) {
    throw badUsage('Say which orders to remove, with --id ID or --closed-before TIME.');
  }
  if (ids.length > 0 && config.ordersTable !== undefined) {
    const whose = `The orders themselves are in ${config.ordersTable}, which bywhen never changes.`;
    if (dryRun) return printResult(flags, { orders: 0, dryRun }, `Would remove only their notices. ${whose}`);
    const store = await openNoticeStore(config);
    const notices = await store.forget(ids).finally(() => store.close());
    return printResult(flags, { orders: 0, notices, dryRun }, `Notices removed: ${formatCount(notices)}. ${whose}`);
  }
  const report = (orders: number, which = ''): void => {
    const what = `${formatOrders(orders)}${which}${orders > 0 ? ', with any events and notices' : ''}`;
    printResult(flags, { orders, dryRun }, dryRun ? `Would remove ${what}. Nothing was removed.` : `Removed ${what}.`);
  };
  const store = await openOrders(config, { create: false });
  try {
    if (closedBefore !== undefined) {
      return report(
        await store.removeClosed(closedBefore, { dryRun }),
        ` closed before ${formatInstant(closedBefore)}`,
      );
    }
    const found = await store.getMany(ids);
    report(dryRun ? found.size : await store.remove(ids));
    // A mistyped id must not pass for a request that was met.
    const unknown = ids.filter((id) => !found.has(id));
    const message = `No order has the id ${unknown.map(quote).join(' or ')}. Check it, unless it was removed before.`;
    if (unknown.length > 0) throw new BywhenError('order_not_found', 'input', message);
  } finally {
    await store.close();
  }
}
