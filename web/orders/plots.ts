import type { Eta, EtaDistribution } from '../../serve/schemas/replies.js';
import { percentAxis, spanAxis, spanPosition, timeAxis } from '../charts/axes.js';
import type { Mark, Plot } from '../charts/plot.js';
import { formatBound, formatChance, formatName, formatPercent, formatSpan, formatTime } from '../format.js';
import { hasWarning } from './answer.js';

type Curve = NonNullable<EtaDistribution['curve']>;
export type Outlook = NonNullable<EtaDistribution['outlook']>;

/** How many times the median's and the bound's distance the arrival chart shows: the tail would squash the rest. */
const MEDIANS_SHOWN = 4;
const BOUNDS_SHOWN = 1.5;
/** It goes on to a deadline that is at most this many times as far. */
const MAX_STRETCH = 4;
const MIN_CHART_MS = 5 * 60_000;

export function chartEndMs(eta: Eta, deadlines: (string | null | undefined)[]): number {
  const nowMs = Date.parse(eta.asOf);
  const awayMs = (time?: string | null): number => Date.parse(time ?? '') - nowMs;
  const [medianMs, boundMs] = [eta.median, eta.upperBound].map((time) => awayMs(time ?? eta.asOf));
  const curveMs = hasWarning(eta, 'beyond_horizon')
    ? Math.min(MEDIANS_SHOWN * medianMs, boundMs)
    : Math.max(MEDIANS_SHOWN * medianMs, BOUNDS_SHOWN * boundMs);
  const nearMs = deadlines.map(awayMs).filter((ms) => ms <= MAX_STRETCH * curveMs);
  return nowMs + Math.round(Math.max(MIN_CHART_MS, curveMs, ...nearMs.map((ms) => 1.05 * ms)));
}

export function arrivalPlot(curve: Curve, eta: Eta, deadline: string | null, picked?: string): Plot {
  const nowMs = Date.parse(eta.asOf);
  const xs = curve.map(({ time }) => Date.parse(time));
  const boundMs = Date.parse(eta.window?.to ?? '');
  const candidates: Mark[] = [
    { name: 'Now', x: nowMs, colour: 'muted' },
    { name: `${formatPercent(eta.alpha)} by here`, x: boundMs, colour: 'accent' },
    { name: 'Deadline', x: Date.parse(deadline ?? ''), colour: 'bad' },
    { name: 'Needed by', x: Date.parse(picked ?? ''), colour: 'text' },
  ];
  const marks = candidates.filter(({ x }) => x >= nowMs);
  return {
    summary: `Chance of arrival over time. ${marks.map(({ name, x }) => `${name}: ${(x === boundMs ? formatBound : formatTime)(x)}.`).join(' ')}`,
    x: timeAxis([nowMs, xs[xs.length - 1]], 'minutes'),
    y: percentAxis([0, 1.05]),
    xs,
    lines: [{ name: 'Chance', colour: 'accent', style: 'area', values: curve.map((point) => point.probability) }],
    marks,
    table: {
      columns: ['By', 'Chance of arrival'],
      rows: curve.map(({ time, probability }) => [formatTime(time), formatChance(probability)]),
    },
  };
}

/** At 50% the bound is the median, so the outlook shows the usual bound beside it. */
export function outlookAlpha(alpha: number): number {
  return Math.max(alpha, 0.8);
}

/** Whether the median grows tenfold once the order has taken twice as long as was first expected. */
export function hasJump(outlook: Outlook): boolean {
  const totalMs = ({ median }: Outlook[number]): number => Date.parse(median) - Date.parse(outlook[0].asOf);
  const later = outlook.findLast(({ elapsedSeconds }) => 1000 * elapsedSeconds <= 2 * totalMs(outlook[0]));
  return later !== undefined && totalMs(later) > 10 * totalMs(outlook[0]);
}

export function outlookPlot(outlook: Outlook, eta: Eta): Plot {
  const totalSeconds = (time: string): number => (Date.parse(time) - Date.parse(eta.placedAt)) / 1000;
  // A logarithmic axis has no zero, so "just placed" is drawn a little before the first wait.
  const firstSeconds = Math.max((outlook[1]?.elapsedSeconds ?? 0) / 3, 2);
  const steps = outlook.filter(({ elapsedSeconds }, at) => at === 0 || elapsedSeconds > firstSeconds);
  const xs = steps.map(({ elapsedSeconds }) => spanPosition(Math.max(elapsedSeconds, firstSeconds)));
  const medians = steps.map(({ median }) => totalSeconds(median));
  const bounds = steps.map(({ upperBound }) => totalSeconds(upperBound));
  const [low, high] = [Math.min(...medians), Math.max(...bounds)].map(spanPosition);
  const margin = Math.max(0.06 * (high - low), 0.2);
  const boundName = `${formatPercent(outlookAlpha(eta.alpha))} arrive within`;
  const markAt = (name: string, time: string): Mark => ({
    name,
    x: Math.max(spanPosition(totalSeconds(time)), xs[0]),
    colour: 'muted',
  });
  const marks = [markAt('Now', eta.asOf)];
  if (eta.lastEvent) marks.push(markAt(formatName(eta.lastEvent.event), eta.lastEvent.at));
  const waited = steps.map(({ elapsedSeconds }) => (elapsedSeconds > 0 ? formatSpan(elapsedSeconds) : 'Just placed'));
  return {
    summary: `When just placed, half of such orders arrive within ${formatSpan(medians[0])}. Of those still waiting after ${waited.at(-1)}, half arrive within ${formatSpan(medians[medians.length - 1])} of placement.`,
    x: spanAxis([xs[0], Math.max(xs[xs.length - 1], xs[0] + 1)], 'If it has not come after…'),
    y: spanAxis([low - margin, high + margin], 'Total wait to expect'),
    xs,
    lines: [
      { name: 'Half arrive within', colour: 'second', style: 'line', values: medians.map(spanPosition) },
      { name: boundName, colour: 'accent', style: 'line', values: bounds.map(spanPosition) },
    ],
    marks,
    table: {
      columns: ['Waited', 'Half arrive within', boundName],
      rows: steps.map((_, at) => [waited[at], formatSpan(medians[at]), formatSpan(bounds[at])]),
    },
  };
}
