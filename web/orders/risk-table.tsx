import type { ComponentChildren, VNode } from 'preact';
import type { RiskPage } from '../../serve/schemas/eta.js';
import { formatBound, formatName, formatSpan, formatTime } from '../format.js';
import { Badge, Table } from '../parts.js';
import { orderLink } from '../shell/route.js';
import { formatValue } from './details.js';
import { Meter } from './meter.js';
import { hasWarning, isMissed } from './read-answer.js';

type Row = RiskPage['orders'][number];
type Column = [name: string, cell: (row: Row) => ComponentChildren];

function orderCell(row: Row): VNode {
  const id = row.orderId ?? '';
  return (
    <span>
      <a href={orderLink({ id })}>{id}</a> {hasWarning(row, 'overdue') && <Badge tone="warn">Overdue</Badge>}
    </span>
  );
}

function chanceCell(row: Row): VNode | null {
  if (isMissed(row)) return <Badge tone="bad">Missed</Badge>;
  return row.by && <Meter probability={row.by.probability} />;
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
  columns.push(
    ['Waiting for', ({ elapsedSeconds }) => formatSpan(elapsedSeconds)],
    ['80% arrive by', ({ window }) => (window ? formatBound(window.to) : 'No date can be promised')],
  );
  if (withDeadline)
    columns.push(['Deadline', ({ by }) => (by ? formatTime(by.time) : 'None')], ['Chance in time', chanceCell]);
  const rows = page.orders.map((row) => columns.map(([, cell]) => cell(row)));
  return <Table columns={columns.map(([name]) => name)} rows={rows} />;
}
