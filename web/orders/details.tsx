import type { VNode } from 'preact';
import type { StoredOrder } from '../../serve/schemas/order.js';
import { formatName, formatNumber, formatTime } from '../format.js';
import { Card, type Fact, Facts } from '../parts.js';

/** The API writes a time feature as RFC 3339 in UTC. */
const INSTANT = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/;

export function formatValue(value: string | number): string {
  if (typeof value === 'number') return formatNumber(value);
  return INSTANT.test(value) && !Number.isNaN(Date.parse(value)) ? formatTime(value) : value;
}

export function Details({ order }: { order: StoredOrder }): VNode {
  const times = {
    Placed: order.placedAt,
    Delivered: order.deliveredAt,
    Cancelled: order.cancelledAt,
    Deadline: order.deadline,
  };
  const facts = [...Object.entries(times), ...Object.entries(order.features)].flatMap(([name, value]): Fact[] =>
    value === null ? [] : [[formatName(name), formatValue(value)]],
  );
  return (
    <Card title="About this order">
      <Facts facts={facts} />
    </Card>
  );
}
