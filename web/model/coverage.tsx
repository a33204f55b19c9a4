import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { AchievedCoverage, Scores } from '../../models/scores.js';
import { Chart } from '../charts/chart.js';
import { formatCoverage, formatName, formatNumber, formatPercent, formatSpan } from '../format.js';
import { Button, TableCard } from '../parts.js';
import { BAND_ERRORS, isOff, judgedNights, type OpenBook, PROMISE, promiseError, stageError } from './checks.js';
import { nightsPlot } from './plots.js';

const FIRST_SEGMENTS = 6;
/** A gauge runs from 60% to 100%. */
const GAUGE_SPAN = 0.4;

/** Ends in the coverage, with a gauge that shows it against the band that chance allows. */
function keptRow(name: string, count: number, coverage: number, standardError: number): [string, string, VNode] {
  const style = {
    '--at': formatPercent(0.5 + (coverage - PROMISE) / GAUGE_SPAN),
    '--band': formatPercent((2 * BAND_ERRORS * standardError) / GAUGE_SPAN),
  };
  const off = isOff(coverage, standardError) ? (coverage < PROMISE ? ' low' : ' high') : '';
  const gauge = (
    <span class={off ? 'row gauge warn' : 'row gauge'} style={style}>
      {formatCoverage(coverage) + off}
    </span>
  );
  return [name, formatNumber(count), gauge];
}

export function ByWait(scores: Scores): VNode {
  const waits = [{ ...scores, elapsedSeconds: 0 }, ...scores.byWait.filter((wait) => wait.elapsedSeconds > 0)];
  const rows = waits.map(({ elapsedSeconds, orders, coverageAt80 }) =>
    keptRow(elapsedSeconds ? formatSpan(elapsedSeconds) : 'Just placed', orders, coverageAt80, promiseError(orders)),
  );
  const hint = 'Does the 80% promise hold after a customer has waited?';
  return <TableCard title="By wait so far" hint={hint} columns={['Waited', 'Orders', 'Kept']} rows={rows} />;
}

export function ByStage(book: OpenBook): VNode {
  // A lone stage would only repeat the first row.
  const stages = [{ ...book, stage: 'All open orders' }, ...(book.byStage.length > 1 ? book.byStage : [])];
  const rows = stages.map((one) => keptRow(formatName(one.stage), one.asks, one.coverageAt80, stageError(one)));
  const losses = `The pinball loss of the time left is ${formatSpan(book.pinballSeconds)}, against ${formatSpan(book.baselinePinballSeconds)} with no features.`;
  const hint = `Does the 80% promise hold for an open order, whatever last happened to it? ${losses}`;
  return <TableCard title="By stage" hint={hint} columns={['Last event', 'Moments', 'Kept']} rows={rows} />;
}

export function Deadlines({ bands, brier }: NonNullable<OpenBook['deadline']>): VNode {
  const rows = bands.map((band) => [formatCoverage(band.stated), formatNumber(band.asks), formatCoverage(band.real)]);
  const hint = `The chance that open orders were given, against what happened. The Brier score is ${brier.toFixed(3)}; 0 is perfect.`;
  const columns = ['Chance given', 'Moments', 'Made it'];
  return <TableCard title="Making the deadline" hint={hint} columns={columns} rows={rows} />;
}

export function BySegment({ bySegment }: Scores): VNode {
  const [showsAll, setShowsAll] = useState(false);
  const rows = (showsAll ? bySegment : bySegment.slice(0, FIRST_SEGMENTS)).map((one) =>
    keptRow(`${formatName(one.feature)}: ${one.value || '(empty)'}`, one.orders, one.coverageAt80, one.standardError),
  );
  const table = { columns: ['Segment', 'Orders', 'Kept'], rows, empty: 'No segment has enough orders to judge.' };
  const label = showsAll ? 'Show fewer' : `Show all ${bySegment.length}`;
  return (
    <TableCard title="By segment" hint="Does it hold for every kind of order? The worst come first." {...table}>
      {bySegment.length > FIRST_SEGMENTS && <Button label={label} onClick={() => setShowsAll(!showsAll)} />}
    </TableCard>
  );
}

export function ByNight({ achieved }: { achieved: AchievedCoverage[] }): VNode {
  const nights = judgedNights(achieved);
  const latest = nights.at(-1);
  const progress = latest ? ` For the latest, ${formatPercent(latest.judgedShare)} have come due so far.` : '';
  const replays = nights.some((night) => night.replayed) ? ' Some nights were replayed from old records.' : '';
  const hint = `The share of its 80% promises that each version kept, on the orders placed while it was live. A promise counts once its date has passed.${progress}${replays}`;
  const plot = nightsPlot(nights);
  if (nights.length > 1) return <Chart title="Night by night" hint={hint} plot={plot} />;
  const empty = 'Nothing to judge yet. Each training run scores the versions before it.';
  return <TableCard title="Night by night" hint={hint} empty={empty} {...plot.table} />;
}
