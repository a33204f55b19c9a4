import type { VNode } from 'preact';
import type { Scores } from '../../models/scores.js';
import { formatCoverage, formatPoints, formatSpan } from '../format.js';

interface FigureProps {
  name: string;
  value: string;
  /** What to compare the value with. */
  beside: string;
  children: string;
}

function Figure({ name, value, beside, children }: FigureProps): VNode {
  return (
    <section class="card figure" aria-label={name}>
      <h2>{name}</h2>
      <p class="value">{value}</p>
      <p>{beside}</p>
      <p class="hint">{children}</p>
    </section>
  );
}

function formatR2(r2: number | null): string {
  return r2 === null ? 'n/a' : r2.toFixed(2);
}

export function Figures({ scores }: { scores: Scores }): VNode {
  const { coverageDeviation, coverageNoise, windowDeviation, pinballSeconds, baselinePinballSeconds } = scores;
  const inWindows = windowDeviation === undefined ? '' : `, ${formatPoints(windowDeviation)} within one period`;
  return (
    <div class="figures">
      <Figure
        name="Coverage deviation"
        value={formatPoints(coverageDeviation)}
        beside={`${formatPoints(coverageNoise)} by chance${inWindows}`}
      >
        The average gap between promise and outcome.
      </Figure>
      <Figure name="80% promises kept" value={formatCoverage(scores.coverageAt80)} beside="80% is ideal">
        The share of orders that came by their 80% date.
      </Figure>
      <Figure name="R² of the median" value={formatR2(scores.r2)} beside={`${formatR2(scores.r2Log)} on log time`}>
        How well it tells quick orders from slow ones; 1 is perfect.
      </Figure>
      <Figure
        name="Pinball loss"
        value={formatSpan(pinballSeconds)}
        beside={`${formatSpan(baselinePinballSeconds)} with no features`}
      >
        Its error over all levels of confidence; lower is better.
      </Figure>
    </div>
  );
}
