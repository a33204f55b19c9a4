import { formatCount } from '../../cli/terminal.js';
import { DAY_MS } from '../../core/spans.js';
import { groupBy } from '../../core/statistics.js';
import type { Notice } from '../../notices/notice.js';
import type { PassReport } from '../../notices/pass.js';
import type { Order } from '../../orders/order.js';
import { deadlineMsOf } from '../../serve/answers/context.js';
import { type Figure, figure } from '../figures.js';

function share<Item>(name: string, items: Item[], holds: (item: Item) => boolean): Figure {
  const count = items.filter(holds).length;
  const percent = items.length === 0 ? '' : `${((100 * count) / items.length).toFixed(1)}% `;
  return { name, value: `${percent}(${formatCount(count)} of ${formatCount(items.length)})` };
}

/** A warning is an `order.deadline_at_risk` made before the deadline. `passes` are a day apart. */
export function scoreNotices(orders: Order[], deadline: string, notices: Notice[], passes: PassReport[]): Figure[] {
  const byOrder = groupBy(notices, ({ data }) => data.orderId);
  const endMs = Date.parse(passes[passes.length - 1].asOf);
  const outcomes = orders.flatMap((order) => {
    const { id, status, deliveredAtMs } = order;
    const deadlineMs = deadlineMsOf(order, deadline) ?? Infinity;
    if (status === 'cancelled' || (status === 'delivered' && deliveredAtMs === null) || deadlineMs > endMs) return [];
    const atRisk = (byOrder.get(id) ?? []).filter(({ type }) => type === 'order.deadline_at_risk');
    const leadsMs = atRisk.map(({ timestamp }) => deadlineMs - Date.parse(timestamp)).filter((leadMs) => leadMs > 0);
    return { isMissed: (deliveredAtMs ?? Infinity) > deadlineMs, leadsMs };
  });
  const missed = outcomes.filter(({ isMissed }) => isMissed);
  const warnings = outcomes.flatMap((outcome) => outcome.leadsMs.map(() => outcome));
  const scored = orders.flatMap(({ id }) => byOrder.get(id) ?? []);
  const groups = new Map([['notices for each hundred orders', scored], ...groupBy(scored, ({ type }) => `  ${type}`)]);
  return [
    share('deadlines missed', outcomes, ({ isMissed }) => isMissed),
    share('missed deadlines warned of a day or more ahead', missed, ({ leadsMs }) => leadsMs[0] >= DAY_MS),
    share('warnings that came true', warnings, ({ isMissed }) => isMissed),
    ...[...groups].map(([name, { length }]) => figure(name, (100 * length) / orders.length, '')),
    share('orders with any notice', orders, ({ id }) => byOrder.has(id)),
    share('passes that held some back', passes, ({ heldBack }) => heldBack > 0),
    share('passes at which the held-back alert fires', passes, ({ heldBack, recorded }) => heldBack > recorded),
  ];
}
