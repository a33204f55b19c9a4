import type { VNode } from 'preact';
import type { Scores } from '../../models/scores.js';
import { formatPercent, formatPoints, formatSpan } from '../format.js';

function Figure({ name, value, children }: { name: string; value: string; children: string }): VNode {
  return (
    <section class="card figure" aria-label={name}>
      <h2>{name}</h2>
      <p class="value">{value}</p>
      <p class="hint">{children}</p>
    </section>
  );
}

function formatR2(r2: number | null): string {
  return r2 === null ? 'n/a' : r2.toFixed(2);
}

export function Figures({ scores }: { scores: Scores }): VNode {
  const { windowDeviation } = scores;
  const inWindows = windowDeviation === undefined ? '' : ` Within one period: ${formatPoints(windowDeviation)}.`;
  return (
    <div class="figures">
      <Figure name="Coverage deviation" value={formatPoints(scores.coverageDeviation)}>
        {`The average gap between what was promised and what came true. Chance alone gives ${formatPoints(scores.coverageNoise)}.${inWindows}`}
      </Figure>
      <Figure name="80% promises kept" value={formatPercent(scores.coverageAt80, 1)}>
        The share of orders that came by their 80% date. Well above 80% means needlessly late dates.
      </Figure>
      <Figure name="R² of the median" value={formatR2(scores.r2)}>
        {`How much of the difference between waits it explains: 1 is all, 0 is none. On log time: ${formatR2(scores.r2Log)}.`}
      </Figure>
      <Figure name="Pinball loss" value={formatSpan(scores.pinballSeconds)}>
        {`Its error over all levels; lower is better. One estimate for all orders gives ${formatSpan(scores.baselinePinballSeconds)}.`}
      </Figure>
    </div>
  );
}
