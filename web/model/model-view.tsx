import type { VNode } from 'preact';
import type { Report, ShownInfo } from '../../models/info.js';
import type { Scores } from '../../models/scores.js';
import { Chart } from '../charts/chart.js';
import { formatCoverage, formatName, formatNumber, formatPoints, formatSpan, formatTime } from '../format.js';
import { Card, Facts, TableCard } from '../parts.js';
import { type Check, checkGate, checkScores } from './checks.js';
import { ByNight, BySegment, ByStage, ByWait, Deadlines } from './coverage.js';
import { calibrationPlot } from './plots.js';
import { Verdict } from './verdict.js';

function figure(name: string, value: string, beside: string, meaning: string): VNode {
  return (
    <Card title={name}>
      <p class="value">{value}</p>
      <p>{beside}</p>
      <p class="hint">{meaning}</p>
    </Card>
  );
}

function Figures(scores: Scores): VNode {
  const [deviation, noise] = [scores.coverageDeviation, scores.coverageNoise].map(formatPoints);
  const within =
    scores.windowDeviation === undefined ? '' : `, ${formatPoints(scores.windowDeviation)} within one period`;
  const kept = formatCoverage(scores.coverageAt80);
  const [r2, r2Log] = [scores.r2, scores.r2Log].map((value) => value?.toFixed(2) ?? 'n/a');
  const [loss, baseline] = [scores.pinballSeconds, scores.baselinePinballSeconds].map(formatSpan);
  return (
    <div class="figures">
      {figure('Coverage deviation', deviation, `${noise} by chance${within}`, 'The mean gap from promise to outcome.')}
      {figure('80% promises kept', kept, '80% is ideal', 'The share of orders that came by their 80% date.')}
      {figure('R² of the median', r2, `${r2Log} on log time`, 'How well it tells quick from slow; 1 is perfect.')}
      {figure('Pinball loss', loss, `${baseline} with no features`, 'Its error over all levels; lower is better.')}
    </div>
  );
}

function NeverArrived({ neverArrived = [] }: ShownInfo): VNode {
  const rows = neverArrived.map((one) => [formatName(one.stage), formatNumber(one.parcels), formatCoverage(one.share)]);
  const hint = 'The dates are for parcels that arrive. These were lost or sent back.';
  return <TableCard title="Never arrived" hint={hint} columns={['Passed through', 'Parcels', 'Share']} rows={rows} />;
}

function Training({ uses, ...model }: ShownInfo): VNode {
  const methods = [
    uses.events && 'events',
    uses.stretch && 'how deliveries gather around the deadline',
    uses.history && 'recent delivery history',
    uses.clock && 'the hours when deliveries happen',
    uses.recalibration && 'recalibration',
  ];
  const facts = {
    Orders: `${formatNumber(model.trainingOrders)} (${formatNumber(model.openOrders)} open)`,
    'Data up to': formatTime(model.dataEndsAt ?? model.asOf),
    'Longest wait seen': formatSpan(model.horizonSeconds),
    'Also uses': formatName(methods.filter(Boolean).join(', ') || 'nothing else'),
  };
  return (
    <Card title="Training">
      <Facts facts={Object.entries(facts)} />
      <Facts facts={[['Features', Object.keys(model.features).map(formatName).join(', ') || 'None']]} />
      {model.notes.map((note) => (
        <p key={note} class="note plain">
          {note}
        </p>
      ))}
    </Card>
  );
}

/** The view that the console's model page and the report share. `liveChecks` are what only a running server knows. */
export function ModelView(props: Omit<Report, 'createdAt'> & { liveChecks?: Check[] }): VNode {
  const { model, scores, achieved, limits, staleData, liveChecks = [] } = props;
  const hasRecord = model !== null || achieved.length > 0;
  const ofScores = checkScores(scores, hasRecord ? achieved : undefined, model?.gate?.limits ?? limits);
  const tested = scores.split === 'forward' ? 'orders later than any it learned from' : 'orders held out at random';
  const [whole, gap] = [false, true].map((magnified) => calibrationPlot(scores.calibration, magnified));
  return (
    <>
      <Verdict checks={[...ofScores, ...checkGate(model?.gate), ...liveChecks]} staleData={staleData} />
      <Figures {...scores} />
      <div class="pair">
        <Chart title="Promised against observed" hint={`Tested on ${tested}.`} plot={whole} />
        <Chart title="The gap, magnified" hint="Below zero, dates were too early; above it, too late." plot={gap} />
        {scores.openBook && <ByStage {...scores.openBook} />}
        {scores.openBook?.deadline && <Deadlines {...scores.openBook.deadline} />}
        <ByWait {...scores} />
        <BySegment {...scores} />
      </div>
      {hasRecord && <ByNight achieved={achieved} />}
      {model && <NeverArrived {...model} />}
      {model && <Training {...model} />}
    </>
  );
}
