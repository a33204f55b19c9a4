import type { ComponentChildren, VNode } from 'preact';
import type { RiskPage } from '../../serve/schemas/eta.js';
import { formatName, formatSpan, formatTime } from '../format.js';
import { Badge, Table } from '../parts.js';
import { orderLink } from '../shell/route.js';
import { boundOf, chanceCell, hasWarning, StateBadge } from './answer.js';
import { formatValue } from './details.js';

type Row = RiskPage['orders'][number];
type Column = [name: string, cell: (row: Row) => ComponentChildren];

const USUAL_STATES = ['preparing', 'in_transit', 'out_for_delivery'];

function orderCell(row: Row): VNode {
  const id = row.orderId ?? '';
  return (
    <span>
      <a href={orderLink({ id })}>{id}</a> {hasWarning(row, 'overdue') && <Badge tone="warn">Overdue</Badge>}{' '}
      {!USUAL_STATES.includes(row.state) && <StateBadge state={row.state} />}
    </span>
  );
}

interface Props {
  page: RiskPage;
  feature: string | undefined;
  withDeadline: boolean;
}

export function RiskTable({ page, feature, withDeadline }: Props): VNode {
  const columns: Column[] = [['Order', orderCell]];
  if (page.stages.some((stage) => stage !== 'placed')) columns.push(['Stage', ({ stage }) => formatName(stage)]);
  if (feature) columns.push([formatName(feature), ({ features }) => formatValue(features[feature] ?? 'None')]);
  columns.push(['Waiting for', ({ elapsedSeconds }) => formatSpan(elapsedSeconds)], ['80% arrive by', boundOf]);
  if (withDeadline)
    columns.push(['Deadline', ({ by }) => (by ? formatTime(by.time) : 'None')], ['Chance in time', chanceCell]);
  const rows = page.orders.map((row) => columns.map(([, cell]) => cell(row)));
  return <Table columns={columns.map(([name]) => name)} rows={rows} />;
}
