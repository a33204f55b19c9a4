import type { VNode } from 'preact';
import type { FeedsReply } from '../../serve/routes/feeds.js';
import { get } from '../api.js';
import { formatName, formatNumber, formatTime } from '../format.js';
import { Card, Table } from '../parts.js';
import { useReply } from '../shell/use-reply.js';

export function Feeds(): VNode | null {
  const feeds = useReply(() => get<FeedsReply>('feeds'), []).data?.feeds ?? [];
  if (feeds.length === 0) return null;
  const rows = feeds.map(({ name, lastMessageAt, counts }) => [
    name,
    lastMessageAt ? formatTime(lastMessageAt) : 'None yet',
    ...Object.values(counts).map(formatNumber),
  ]);
  return (
    <Card title="Feeds" hint="The messages that this server has had since it started.">
      <Table columns={['Feed', 'Last message', ...Object.keys(feeds[0].counts).map(formatName)]} rows={rows} />
    </Card>
  );
}
