import type { VNode } from 'preact';
import type { Report, ShownInfo } from '../../models/info.js';
import { Chart } from '../charts/chart.js';
import { formatCoverage, formatName, formatNumber, formatSpan, formatTime } from '../format.js';
import { Card, Facts, Table } from '../parts.js';
import { type Check, checkGate, checkScores } from './checks.js';
import { ByNight, BySegment, ByWait } from './coverage.js';
import { Figures } from './figures.js';
import { ByStage, Deadlines } from './open-book.js';
import { calibrationPlot } from './plots.js';
import { Verdict } from './verdict.js';

function Training({ model }: { model: ShownInfo }): VNode {
  const methods = [
    model.uses.events && 'events',
    model.uses.stretch && 'how deliveries gather around the deadline',
    model.uses.history && 'recent delivery history',
    model.uses.clock && 'the hours when deliveries happen',
    model.uses.recalibration && 'recalibration',
  ];
  return (
    <Card title="Training">
      <Facts
        facts={[
          ['Orders', `${formatNumber(model.trainingOrders)} (${formatNumber(model.openOrders)} open)`],
          ['Data up to', formatTime(model.dataEndsAt ?? model.asOf)],
          ['Longest wait seen', formatSpan(model.horizonSeconds)],
          ['Also uses', formatName(methods.filter(Boolean).join(', ') || 'nothing else')],
        ]}
      />
      <Facts facts={[['Features', Object.keys(model.features).map(formatName).join(', ') || 'None']]} />
      {model.notes.map((note) => (
        <p key={note} class="note plain">
          {note}
        </p>
      ))}
    </Card>
  );
}

function NeverArrived({ stages = [] }: { stages: ShownInfo['neverArrived'] }): VNode | null {
  if (stages.length === 0) return null;
  const rows = stages.map(({ stage, parcels, share }) => [
    formatName(stage),
    formatNumber(parcels),
    formatCoverage(share),
  ]);
  return (
    <Card title="Never arrived" hint="The dates are for parcels that arrive. These were lost or sent back.">
      <Table columns={['Passed through', 'Parcels', 'Never arrived']} rows={rows} />
    </Card>
  );
}

interface Props extends Omit<Report, 'createdAt'> {
  /** What only a running server knows. */
  liveChecks?: Check[];
}

/** The view that the console's model page and the report share. */
export function ModelView({ model, scores, achieved, limits, staleData, liveChecks = [] }: Props): VNode {
  const hasRecord = model !== null || achieved.length > 0;
  const ofScores = checkScores(scores, hasRecord ? achieved : undefined, model?.gate?.limits ?? limits);
  const tested = scores.split === 'forward' ? 'orders later than any it learned from' : 'orders held out at random';
  return (
    <>
      <Verdict checks={[...ofScores, ...checkGate(model?.gate), ...liveChecks]} staleData={staleData} />
      <Figures scores={scores} />
      <div class="pair">
        <Card title="Promised against observed" hint={`Tested on ${tested}.`}>
          <Chart plot={calibrationPlot(scores.calibration, false)} />
        </Card>
        <Card title="The gap, magnified" hint="Below zero, dates were too early; above it, too late.">
          <Chart plot={calibrationPlot(scores.calibration, true)} />
        </Card>
        {scores.openBook && <ByStage book={scores.openBook} />}
        {scores.openBook?.deadline && <Deadlines deadline={scores.openBook.deadline} />}
        <ByWait scores={scores} />
        <BySegment segments={scores.bySegment} />
      </div>
      {hasRecord && <ByNight achieved={achieved} />}
      {model && <NeverArrived stages={model.neverArrived} />}
      {model && <Training model={model} />}
    </>
  );
}
