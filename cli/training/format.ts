import { formatSpan, SECOND_MS } from '../../core/spans.js';
import type { Accuracy, AchievedCoverage, Scores } from '../../models/scores.js';
import { formatCount, formatTable } from '../terminal.js';

const SHOWN_SEGMENTS = 5;
const SHOWN_VERSIONS = 7;

const fixed = (value: number | null, digits: number): string => value?.toFixed(digits) ?? 'n/a';
const span = (seconds: number): string => formatSpan(seconds * SECOND_MS);

/** Leaves out a table that has nothing but its heading. */
function formatTables(tables: string[][][]): string {
  return tables
    .filter((rows) => rows.length > 1)
    .map(formatTable)
    .join('\n\n');
}

/** A count, and the columns of coverage that the tables share. */
function coverageCells(
  count: number,
  row: Pick<Accuracy, 'coverageDeviation' | 'coverageNoise' | 'coverageAt80'>,
): string[] {
  return [formatCount(count), fixed(row.coverageDeviation, 4), fixed(row.coverageNoise, 4), fixed(row.coverageAt80, 3)];
}

function waitRow(row: Scores['byWait'][number]): string[] {
  const losses = [row.pinballSeconds, row.baselinePinballSeconds].map(span);
  return [
    span(row.elapsedSeconds),
    ...coverageCells(row.orders, row),
    fixed(row.r2Log, 3),
    fixed(row.r2, 3),
    ...losses,
  ];
}

function lossOf({
  pinballSeconds,
  baselinePinballSeconds,
}: Pick<Accuracy, 'pinballSeconds' | 'baselinePinballSeconds'>): string {
  return `${span(pinballSeconds)} (${span(baselinePinballSeconds)} with no features)`;
}

function formatOpenBook({ byStage, deadline, ...all }: NonNullable<Scores['openBook']>): string {
  const rows = [{ ...all, stage: '(all)' }, ...(byStage.length > 1 ? byStage : [])];
  const stages = [
    ['last event', 'asks', 'deviation', 'noise', 'at 0.8', 'pinball'],
    ...rows.map((row) => [row.stage, ...coverageCells(row.asks, row), span(row.pinballSeconds)]),
  ];
  const summary = [
    ['Deviation within stages', fixed(all.stageDeviation, 4)],
    ['Pinball loss of the time left', lossOf(all)],
  ];
  const chances = [
    ['stated chance of the deadline', 'asks', 'made it'],
    ...(deadline?.bands ?? []).map(({ asks, stated, real }) => [fixed(stated, 3), formatCount(asks), fixed(real, 3)]),
  ];
  if (deadline) {
    const riskiest = `given ${fixed(deadline.riskiestStated, 2)}, and ${fixed(deadline.riskiestReal, 2)} made it`;
    summary.push(['Brier score of the deadline', fixed(deadline.brier, 4)], ['The riskiest 5%', riskiest]);
  }
  return `On the open book, asked at moments of their wait:\n${formatTables([summary, stages, chances])}`;
}

export function formatScores(scores: Scores): string {
  const noise = `sampling noise alone gives ${fixed(scores.coverageNoise, 4)}`;
  const summary = [
    ['Coverage deviation', `${fixed(scores.coverageDeviation, 4)} (${noise})`],
    ...(scores.windowDeviation === undefined ? [] : [['Within each window', fixed(scores.windowDeviation, 4)]]),
    ['R² of the median', `${fixed(scores.r2Log, 3)} on log time, ${fixed(scores.r2, 3)} on plain time`],
    ['Pinball loss', lossOf(scores)],
  ];
  const alphas = [
    ['target alpha', 'empirical'],
    ...scores.calibration.map(({ alpha, coverage }) => [String(alpha), fixed(coverage, 3)]),
  ];
  const waits = [
    ['after', 'orders', 'deviation', 'noise', 'at 0.8', 'R² log', 'R²', 'pinball', 'baseline'],
    ...scores.byWait.map(waitRow),
  ];
  const segments = [['worst segments', 'orders', 'at 0.8', 'noise']];
  for (const row of scores.bySegment.slice(0, SHOWN_SEGMENTS)) {
    const name = `${row.feature} = ${row.value || '(empty)'}`;
    segments.push([name, formatCount(row.orders), fixed(row.coverageAt80, 3), fixed(row.standardError, 3)]);
  }
  const title = `On ${formatCount(scores.orders)} orders that it did not learn from (${scores.split} split):`;
  const atPlacement = `${title}\n${formatTables([summary, waits, segments, alphas])}`;
  return scores.openBook ? `${atPlacement}\n\n${formatOpenBook(scores.openBook)}` : atPlacement;
}

export function formatAchieved(achieved: AchievedCoverage[]): string {
  const rows = achieved.slice(-SHOWN_VERSIONS).map(({ version, liveFrom, orders, judgedShare, coverageAt80 }) => {
    return [version, liveFrom, formatCount(orders), `${Math.floor(100 * judgedShare)}%`, fixed(coverageAt80, 3)];
  });
  return formatTable([['past version', 'live from', 'orders', 'judged', 'achieved at 0.8'], ...rows]);
}

export function quantileHeader(idColumn: string, alphas: number[]): string[] {
  return [idColumn, ...alphas.map((alpha) => `q${alpha}`)];
}
