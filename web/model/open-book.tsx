import type { VNode } from 'preact';
import { formatCoverage, formatName, formatNumber, formatSpan } from '../format.js';
import { Card, Table } from '../parts.js';
import { type OpenBook, stageError } from './checks.js';
import { Gauge } from './coverage.js';

export function ByStage({ book }: { book: OpenBook }): VNode {
  // A lone stage would only repeat the first row.
  const stages = [{ ...book, stage: 'All open orders' }, ...(book.byStage.length > 1 ? book.byStage : [])];
  const rows = stages.map((one) => [
    formatName(one.stage),
    formatNumber(one.asks),
    <Gauge key="kept" coverage={one.coverageAt80} standardError={stageError(one)} />,
  ]);
  const losses = `The pinball loss of the time left is ${formatSpan(book.pinballSeconds)}, against ${formatSpan(book.baselinePinballSeconds)} with no features.`;
  return (
    <Card
      title="By stage"
      hint={`Does the 80% promise hold for an open order, whatever last happened to it? ${losses}`}
    >
      <Table columns={['Last event', 'Moments', 'Kept']} rows={rows} />
    </Card>
  );
}

export function Deadlines({ deadline }: { deadline: NonNullable<OpenBook['deadline']> }): VNode {
  const { bands, brier } = deadline;
  const rows = bands.map(({ stated, asks, real }) => [
    formatCoverage(stated),
    formatNumber(asks),
    formatCoverage(real),
  ]);
  return (
    <Card
      title="Making the deadline"
      hint={`The chance that open orders were given, against what happened. The Brier score is ${brier.toFixed(3)}; 0 is perfect.`}
    >
      <Table columns={['Chance given', 'Moments', 'Made it']} rows={rows} />
    </Card>
  );
}
