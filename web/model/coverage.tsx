import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { AchievedCoverage, Scores } from '../../models/scores.js';
import { Chart } from '../charts/chart.js';
import { formatCoverage, formatName, formatNumber, formatPercent, formatSpan } from '../format.js';
import { Card, Table } from '../parts.js';
import { BAND_ERRORS, isOff, judgedNights, PROMISE, promiseError } from './checks.js';
import { nightsPlot } from './plots.js';

const FIRST_SEGMENTS = 6;

/** A coverage, and beside it a scale of 60% to 100% that shows it against the band that chance allows. */
export function Gauge({ coverage, standardError }: { coverage: number; standardError: number }): VNode {
  const place = (share: number): number => Math.min(Math.max(50 + 250 * (share - PROMISE), 0), 100);
  const inset = `${place(PROMISE - BAND_ERRORS * standardError)}%`;
  const off = isOff(coverage, standardError);
  return (
    <span class={off ? 'gauge off' : 'gauge'}>
      <span class="scale" aria-hidden="true" style={{ '--inset': inset, '--at': `${place(coverage)}%` }} />
      {formatCoverage(coverage)}
      {off && (coverage < PROMISE ? ' low' : ' high')}
    </span>
  );
}

export function ByWait({ scores }: { scores: Scores }): VNode {
  const waits = [{ ...scores, elapsedSeconds: 0 }, ...scores.byWait.filter((wait) => wait.elapsedSeconds > 0)];
  const rows = waits.map((wait) => [
    wait.elapsedSeconds === 0 ? 'Just placed' : formatSpan(wait.elapsedSeconds),
    formatNumber(wait.orders),
    <Gauge key="kept" coverage={wait.coverageAt80} standardError={promiseError(wait.orders)} />,
  ]);
  return (
    <Card title="By wait so far" hint="Does the 80% promise hold after a customer has waited?">
      <Table columns={['Waited', 'Orders', 'Kept']} rows={rows} />
    </Card>
  );
}

export function BySegment({ segments }: { segments: Scores['bySegment'] }): VNode {
  const [showsAll, setShowsAll] = useState(false);
  const rows = (showsAll ? segments : segments.slice(0, FIRST_SEGMENTS)).map((segment) => [
    <span key="segment">
      <span class="hint">{formatName(segment.feature)}:</span> {segment.value || '(empty)'}
    </span>,
    formatNumber(segment.orders),
    <Gauge key="kept" coverage={segment.coverageAt80} standardError={segment.standardError} />,
  ]);
  return (
    <Card title="By segment" hint="Does it hold for every kind of order? The worst come first.">
      {rows.length > 0 ? (
        <Table columns={['Segment', 'Orders', 'Kept']} rows={rows} />
      ) : (
        <p class="empty">No segment has enough orders to judge.</p>
      )}
      {segments.length > FIRST_SEGMENTS && (
        <button type="button" class="quiet" onClick={() => setShowsAll(!showsAll)}>
          {showsAll ? 'Show fewer' : `Show all ${segments.length}`}
        </button>
      )}
    </Card>
  );
}

export function ByNight({ achieved }: { achieved: AchievedCoverage[] }): VNode {
  const nights = judgedNights(achieved);
  const latest = nights.at(-1);
  const progress = latest ? ` For the latest, ${formatPercent(latest.judgedShare)} have come due so far.` : '';
  const replays = nights.some((night) => night.replayed) ? ' Some nights were replayed from old records.' : '';
  return (
    <Card
      title="Night by night"
      hint={`The share of its 80% promises that each version kept, on the orders placed while it was live. A promise counts once its date has passed.${progress}${replays}`}
    >
      {nights.length === 0 && (
        <p class="empty">Nothing to judge yet. Each training run scores the versions before it.</p>
      )}
      {nights.length === 1 && <Table {...nightsPlot(nights).table} />}
      {nights.length > 1 && <Chart plot={nightsPlot(nights)} />}
    </Card>
  );
}
