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
  const pointAt = (at: string): Point | undefined => outlook.find(({ asOf }) => asOf === at);
  const steps: [what: string, at: string | null, point?: Point][] = [['Placed', order.placedAt, outlook[0]]];
  for (const { event, at, place } of order.events.slice(-MAX_EVENTS)) {
    steps.push([place === undefined ? formatName(event) : `${formatName(event)} · ${place}`, at, pointAt(at)]);
  }
  if (eta.status === 'open') steps.push(['Now', eta.asOf, pointAt(eta.asOf)]);
  else steps.push([formatName(eta.status), order.cancelledAt ?? order.deliveredAt]);
  const rows = steps.map(([what, at, point], index) => [
    what,
    at ? formatTime(at) : 'Unknown',
    ...estimateCells(point, steps[index - 1]?.[2]),
  ]);
  const columns = ['What', 'When'];
  if (outlook.length > 0) columns.push(`${formatPercent(outlookAlpha(eta.alpha))} arrive by`);
  if (outlook[0]?.by) columns.push('Chance in time');
  const hint =
    outlook.length > 0
      ? "Today's model's estimate at each step, and how far it had moved since the step before."
      : undefined;
  return (
    <Card title="Timeline" hint={hint}>
      <Table columns={columns} rows={rows.map((cells) => columns.map((_, at) => cells[at]))} />
    </Card>
  );
}
