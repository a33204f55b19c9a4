import type { Scores } from '../../models/scores.js';
import { percentAxis, timeAxis } from '../charts/axes.js';
import type { Plot } from '../charts/plot.js';
import { DAY_SECONDS, formatCoverage, formatNumber, formatPercent, formatTime } from '../format.js';
import { BAND_ERRORS, countOutside, judgedOrders, type Night, PROMISE, promiseError } from './checks.js';

/** Empirical against target alpha. `magnified` plots their difference, since a good model hugs the diagonal. */
export function calibrationPlot(levels: Scores['calibration'], magnified: boolean): Plot {
  const margins = levels.map(({ standardError }) => BAND_ERRORS * standardError);
  const gaps = levels.map(({ alpha, coverage }) => coverage - alpha);
  const targets = levels.map(({ alpha }) => (magnified ? 0 : alpha));
  const reach = 1.25 * Math.max(...margins, ...gaps.map(Math.abs), 0.004);
  const inside = levels.length - countOutside(levels.map(({ standardError }, at) => [gaps[at], standardError]));
  const signed = (gap: number): string => `${gap > 0 ? '+' : ''}${Number((100 * gap).toFixed(1))}`;
  return {
    summary: `Promised against observed coverage: ${inside} of ${levels.length} levels are within what chance allows.`,
    x: percentAxis([0, 1], 'Promised (target alpha)'),
    y: magnified
      ? { ...percentAxis([-reach, reach], 'Gap in points'), label: signed }
      : percentAxis([0, 1], 'Came true (empirical alpha)'),
    xs: levels.map(({ alpha }) => alpha),
    lines: [
      { name: 'A perfect model', colour: 'muted', style: 'dashed', values: targets },
      { name: 'This model', colour: 'accent', style: 'dots', values: targets.map((target, at) => target + gaps[at]) },
    ],
    margins,
    table: {
      columns: ['Promised', magnified ? 'Gap in points' : 'Came true', 'Chance allows'],
      rows: levels.map(({ alpha, coverage }, at) => [
        formatPercent(alpha, 2),
        magnified ? signed(gaps[at]) : formatCoverage(coverage),
        `±${(100 * margins[at]).toFixed(1)}`,
      ]),
    },
  };
}

/** `nights` is oldest first. */
export function nightsPlot(nights: Night[]): Plot {
  const xs = nights.map(({ liveFrom }) => Date.parse(liveFrom));
  const kept = nights.map(({ coverageAt80 }) => coverageAt80);
  const margins = nights.map((night) => BAND_ERRORS * promiseError(judgedOrders(night)));
  const reach = 1.2 * Math.max(...kept.map((share) => Math.abs(share - PROMISE)), 0.1);
  const sideMs = 0.5 * DAY_SECONDS * 1000;
  const [worst, best] = [Math.min(...kept), Math.max(...kept)].map(formatCoverage);
  return {
    summary: `Past versions kept between ${worst} and ${best} of their 80% promises.`,
    x: timeAxis([xs[0] - sideMs, xs[xs.length - 1] + sideMs], 'days'),
    y: percentAxis([Math.max(PROMISE - reach, 0), Math.min(PROMISE + reach, 1)]),
    xs,
    lines: [
      { name: 'Promised', colour: 'muted', style: 'dashed', values: xs.map(() => PROMISE) },
      { name: 'Kept', colour: 'accent', style: 'dots', values: kept },
    ],
    margins,
    table: {
      columns: ['Live from', 'Kept', 'Orders', 'Come due', 'Version'],
      rows: nights.map((night, at) => [
        formatTime(night.liveFrom),
        formatCoverage(kept[at]),
        formatNumber(night.orders),
        formatPercent(night.judgedShare),
        night.version,
      ]),
    },
  };
}
