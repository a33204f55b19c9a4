import type { VNode } from 'preact';
import type { FeedStatus } from '../../serve/routes/feeds.js';
import { get } from '../api.js';
import { formatName, formatNumber, formatTime } from '../format.js';
import { TableCard } from '../parts.js';
import { useReply } from '../shell/use-reply.js';

export function Feeds(): VNode | null {
  const feeds = useReply(() => get<{ feeds: FeedStatus[] }>('feeds'), []).data?.feeds ?? [];
  if (feeds.length === 0) return null;
  const rows = feeds.map(({ name, lastMessageAt, counts }) => [
    name,
    lastMessageAt ? formatTime(lastMessageAt) : 'None yet',
    ...Object.values(counts).map(formatNumber),
  ]);
  const columns = ['Feed', 'Last message', ...Object.keys(feeds[0].counts).map(formatName)];
  return <TableCard title="Feeds" hint="Messages to this server since it started." columns={columns} rows={rows} />;
}
