import { formatCount } from '../../cli/terminal.js';
import { DAY_MS } from '../../core/spans.js';
import { sum } from '../../core/statistics.js';
import { NOTICE_TYPES, type Notice, type NoticeType } from '../../notices/notice.js';
import type { PassReport } from '../../notices/pass.js';
import type { Order } from '../../orders/order.js';
import { deadlineMsOf } from '../../serve/answers/context.js';
import type { Figure } from '../figures.js';

interface Outcome {
  isMissed: boolean;
  /** Each of its notices, with the time that was then left to the deadline. */
  leads: { type: NoticeType; leadMs: number }[];
}

function share<Item>(name: string, items: Item[], holds: (item: Item) => boolean): Figure {
  const count = items.filter(holds).length;
  const percent = items.length === 0 ? '' : `${((100 * count) / items.length).toFixed(1)}% `;
  return { name, value: `${percent}(${formatCount(count)} of ${formatCount(items.length)})` };
}

/** None for an order that was cancelled, was delivered at an unknown time, or whose deadline lies after `endMs`. */
function outcomeOf(order: Order, deadlineMs: number | undefined, notices: Notice[], endMs: number): Outcome[] {
  const { status, deliveredAtMs } = order;
  const isUnknown = status === 'cancelled' || (status === 'delivered' && deliveredAtMs === null);
  if (isUnknown || deadlineMs === undefined || deadlineMs > endMs) return [];
  const leads = notices.map(({ type, timestamp }) => ({ type, leadMs: deadlineMs - Date.parse(timestamp) }));
  return [{ isMissed: deliveredAtMs === null || deliveredAtMs > deadlineMs, leads }];
}

function recordedInDay(last: PassReport, passes: PassReport[]): number {
  const agoMs = ({ asOf }: PassReport): number => Date.parse(last.asOf) - Date.parse(asOf);
  return sum(passes.filter((pass) => agoMs(pass) >= 0 && agoMs(pass) < DAY_MS).map(({ recorded }) => recorded));
}

/** A warning is an `order.deadline_at_risk` made before the deadline: one made after it cannot be wrong. */
export function scoreNotices(orders: Order[], deadline: string, notices: Notice[], passes: PassReport[]): Figure[] {
  const byOrder = new Map(orders.map(({ id }): [string, Notice[]] => [id, []]));
  for (const notice of notices) byOrder.get(notice.data.orderId)?.push(notice);
  const endMs = Date.parse(passes[passes.length - 1].asOf);
  const outcomes = orders.flatMap((order) =>
    outcomeOf(order, deadlineMsOf(order, deadline), byOrder.get(order.id) ?? [], endMs),
  );
  const missed = outcomes.filter(({ isMissed }) => isMissed);
  const warningsOf = ({ leads }: Outcome): Outcome['leads'] =>
    leads.filter(({ type, leadMs }) => type === 'order.deadline_at_risk' && leadMs > 0);
  const warnings = outcomes.flatMap((outcome) => warningsOf(outcome).map(() => outcome));
  const scored = [...byOrder.values()].flat();
  const perHundred = (name: string, { length }: Notice[]): Figure => ({
    name,
    value: ((100 * length) / orders.length).toFixed(1),
  });
  return [
    share('deadlines missed', outcomes, ({ isMissed }) => isMissed),
    share('missed deadlines warned of a day or more ahead', missed, (outcome) =>
      warningsOf(outcome).some(({ leadMs }) => leadMs >= DAY_MS),
    ),
    share('warnings that came true', warnings, ({ isMissed }) => isMissed),
    perHundred('notices for each hundred orders', scored),
    ...NOTICE_TYPES.map((type) =>
      perHundred(
        `  ${type}`,
        scored.filter((notice) => notice.type === type),
      ),
    ),
    share('orders with any notice', [...byOrder.values()], ({ length }) => length > 0),
    share('passes that held some back', passes, ({ heldBack }) => heldBack > 0),
    share('passes at which the held-back alert fires', passes, (pass) => pass.heldBack > recordedInDay(pass, passes)),
  ];
}
