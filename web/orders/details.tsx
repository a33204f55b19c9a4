import type { VNode } from 'preact';
import type { StoredOrder } from '../../serve/schemas/order.js';
import { formatName, formatNumber, formatTime } from '../format.js';
import { Card, type Fact, Facts, Table } from '../parts.js';
import { StateBadge } from './answer.js';

/** The API writes a time feature as RFC 3339 in UTC. */
const INSTANT = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/;

export function formatValue(value: string | number): string {
  if (typeof value === 'number') return formatNumber(value);
  return INSTANT.test(value) && !Number.isNaN(Date.parse(value)) ? formatTime(value) : value;
}

export function Details({ order }: { order: StoredOrder }): VNode {
  const own = {
    Placed: order.placedAt,
    Delivered: order.deliveredAt,
    Cancelled: order.cancelledAt,
    Deadline: order.deadline,
    References: order.references.join(', ') || null,
    'More to ship': order.moreToShip ? 'Yes' : null,
  };
  const facts = [...Object.entries(own), ...Object.entries(order.features)].flatMap(([name, value]): Fact[] =>
    value === null ? [] : [[formatName(name), formatValue(value)]],
  );
  const parcels = order.parcels.map(({ id, state, lastEvent: { event, at } }) => [
    id,
    <StateBadge key={id} state={state} />,
    `${formatName(event)}, ${formatTime(at)}`,
  ]);
  return (
    <Card title="About this order">
      <Facts facts={facts} />
      {parcels.length > 0 && <Table columns={['Parcel', 'State', 'Last event']} rows={parcels} />}
    </Card>
  );
}
