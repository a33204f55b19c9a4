import type { ComponentChildren, VNode } from 'preact';
import type { Eta } from '../../serve/schemas/eta.js';
import type { StoredOrder } from '../../serve/schemas/order.js';
import { formatBound, formatName, formatPercent, formatSpan, formatTime, MINUTE_SECONDS } from '../format.js';
import { Badge, Card, Table } from '../parts.js';
import { Meter } from './meter.js';
import { type Outlook, outlookAlpha } from './plots.js';

type Point = Outlook[number];

/** As many as the outlook has steps for. */
const MAX_EVENTS = 50;

function Step({ before, after }: { before?: Point; after: Point }): VNode | null {
  if (!before?.window || !after.window) return null;
  const seconds = (Date.parse(after.upperBound) - Date.parse(before.upperBound)) / 1000;
  if (Math.abs(seconds) < MINUTE_SECONDS) return null;
  return (
    <Badge
      tone={seconds < 0 ? 'good' : 'warn'}
    >{`${formatSpan(Math.abs(seconds))} ${seconds < 0 ? 'earlier' : 'later'}`}</Badge>
  );
}

function estimateCells(after: Point | undefined, before?: Point): ComponentChildren[] {
  if (!after) return [];
  const { window, by, asOf } = after;
  const bound = (
    <span>
      {window ? formatBound(window.to) : 'No date'} <Step before={before} after={after} />
    </span>
  );
  if (!by) return [bound];
  return [
    bound,
    Date.parse(by.time) <= Date.parse(asOf) ? <Badge tone="bad">Missed</Badge> : <Meter probability={by.probability} />,
  ];
}

interface Props {
  order: StoredOrder;
  eta: Eta;
  outlook: Outlook | undefined;
}

export function Timeline({ order, eta, outlook = [] }: Props): VNode {
  const pointAt = (atMs: number): Point | undefined => outlook.find(({ asOf }) => Date.parse(asOf) === atMs);
  const rows = order.events
    .slice(-MAX_EVENTS)
    .map(({ event, at, place }) => [
      place === undefined ? formatName(event) : `${formatName(event)} · ${place}`,
      formatTime(at),
      ...estimateCells(pointAt(Date.parse(at)), pointAt(Date.parse(at) - 1)),
    ]);
  rows.unshift(['Placed', formatTime(order.placedAt), ...estimateCells(outlook[0])]);
  const closedAt = order.cancelledAt ?? order.deliveredAt;
  if (eta.status === 'open') rows.push(['Now', formatTime(eta.asOf), ...estimateCells(pointAt(Date.parse(eta.asOf)))]);
  else rows.push([formatName(eta.status), closedAt ? formatTime(closedAt) : 'Unknown']);
  const columns = ['What', 'When'];
  if (outlook.length > 0) columns.push(`${formatPercent(outlookAlpha(eta.alpha))} arrive by`);
  if (outlook[0]?.by) columns.push('Chance in time');
  const hint =
    outlook.length > 0 ? "What today's model makes of each step, and how far the step moved the estimate." : undefined;
  return (
    <Card title="Timeline" hint={hint}>
      <Table columns={columns} rows={rows.map((cells) => columns.map((_, at) => cells[at]))} />
    </Card>
  );
}
