import type { VNode } from 'preact';
import type { NoticePage, NoticeType } from '../../notices/notice.js';
import { get } from '../api.js';
import { formatTime } from '../format.js';
import { TableCard } from '../parts.js';
import { useReply } from '../shell/use-reply.js';
import { boundOf } from './answer.js';

const NAMES: Record<NoticeType, string> = {
  'order.eta_slipped': 'Estimate slipped',
  'order.deadline_at_risk': 'Deadline at risk',
  'order.overdue': 'Overdue',
  'order.needs_attention': 'Needs attention',
  'order.ready_for_pickup': 'Ready to collect',
};

export function Notices({ id }: { id: string }): VNode | null {
  const { data: page, error } = useReply(() => get<NoticePage>('notices', { orderId: id }), [id]);
  if (error) return <p class="note warn">This order's notices cannot be shown. {error.detail}</p>;
  const rows = (page?.notices ?? []).toReversed().map(({ type, timestamp, data }) => {
    return [
      NAMES[type] ?? type,
      formatTime(timestamp),
      ...[data.previous, data.current].map(boundOf),
      data.customerMessage,
    ];
  });
  const columns = ['Notice', 'When', 'Was due by', 'Became due by', 'For the customer'];
  return <TableCard title="Notices" hint="The newest first." columns={columns} rows={rows} />;
}
