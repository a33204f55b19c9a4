import type { VNode } from 'preact';
import type { StoredOrder } from '../../serve/schemas/replies.js';
import { formatName, formatTime, formatValue } from '../format.js';
import { Card, Facts, Table } from '../parts.js';
import { stateBadge } from './answer.js';

export function Details({ order }: { order: StoredOrder }): VNode {
  const own = {
    Placed: order.placedAt,
    Delivered: order.deliveredAt,
    [order.state === 'returned' ? 'Returned' : 'Cancelled']: order.cancelledAt,
    Deadline: order.deadline,
    References: order.references.join(', ') || null,
    'More to ship': order.moreToShip ? 'Yes' : null,
  };
  const facts = [...Object.entries(own), ...Object.entries(order.features)].flatMap(
    ([name, value]): [string, string][] => (value === null ? [] : [[formatName(name), formatValue(value)]]),
  );
  const parcels = order.parcels.map(({ id, state, lastEvent: { event, at } }) => {
    return [id, stateBadge(state), `${formatName(event)}, ${formatTime(at)}`];
  });
  return (
    <Card title="About this order">
      <Facts facts={facts} />
      <Table columns={['Parcel', 'State', 'Last event']} rows={parcels} />
    </Card>
  );
}
