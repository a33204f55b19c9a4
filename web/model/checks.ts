import type { ScoreLimits, ShownInfo } from '../../models/info.js';
import type { AchievedCoverage, Scores } from '../../models/scores.js';
import { formatCoverage, formatName, formatNumber, formatPercent, formatPoints, formatSpan } from '../format.js';

/**
 * One thing that the person on call would check. It is `doubtful` if it is within the limits, and yet a chart or table
 * shows more than chance. A `remark` judges nothing, as when there is too little to tell.
 */
export type Check = [mark: 'passed' | 'failed' | 'doubtful' | 'remark', text: string];

export type OpenBook = NonNullable<Scores['openBook']>;
export type Night = AchievedCoverage & { coverageAt80: number };

/** The level whose coverage is followed by wait, by segment and by night. */
export const PROMISE = 0.8;
/** Noise alone stays within this many standard errors 19 times in 20. */
export const BAND_ERRORS = 2;

/** The gate's defaults, for a model of release 1, which does not say by what it was judged. */
const FIRST_LIMITS: ScoreLimits = { maxCoverageDeviation: 0.03, noiseMultiple: 3, maxBaselineRatio: 1.1 };
/** As in train/gate.ts. A test holds the two to the same verdict. */
const LOSS_TOLERANCE_SECONDS = 1;
/** A single row of a table is off only past this many standard errors, since there are many. */
const OFF_ERRORS = 3;
/** The standard error of the coverage at 0.8, for each unit of the noise in the deviation over all alphas. */
const ERROR_PER_NOISE = 4 / 3;
/** As for the metric: before this share of a version's bounds is judged, only its quickest orders speak. */
const MIN_JUDGED_SHARE = 0.5;
const RISKIEST_SHARE = 0.05;
const MAX_RISK_GAP = 0.15;
/** Past this, noise hides even a badly calibrated model. */
const MAX_NOISE = 0.03;
/** Real coverage also moves with the business, so a gap counts only if it is this large as well as beyond noise. */
const MAX_DRIFT = 0.05;
const RECENT_VERSIONS = 7;
const MIN_JUDGED = 50;

export function promiseError(orders: number): number {
  return Math.sqrt((PROMISE * (1 - PROMISE)) / Math.max(orders, 1));
}

export function isOff(coverage: number, standardError: number): boolean {
  return Math.abs(coverage - PROMISE) > Math.max(MAX_DRIFT, OFF_ERRORS * standardError);
}

export function judgedOrders(record: AchievedCoverage): number {
  return Math.round(record.orders * record.judgedShare);
}

/** Moments of one order are not independent, so a stage is worth fewer orders than it has moments. */
export function stageError({ asks, coverageNoise }: Pick<OpenBook, 'asks' | 'coverageNoise'>): number {
  return Math.max(promiseError(asks), ERROR_PER_NOISE * coverageNoise);
}

export function judgedNights(achieved: AchievedCoverage[]): Night[] {
  return achieved
    .filter((record): record is Night => record.coverageAt80 !== null)
    .toSorted((a, b) => Date.parse(a.liveFrom) - Date.parse(b.liveFrom));
}

/** How many of a chart's dots lie outside its band. */
export function countOutside(dots: [gap: number, standardError: number][]): number {
  return dots.filter(([gap, standardError]) => Math.abs(gap) > BAND_ERRORS * standardError).length;
}

function passedUnlessFew(areFew: boolean, text: string): Check {
  return areFew ? ['remark', `${text} That is too few to be sure.`] : ['passed', text];
}

function keptText({ coverageAt80 }: { coverageAt80: number }): string {
  return `${formatCoverage(coverageAt80)} came by their 80% date.`;
}

function maxDeviation(coverageNoise: number, limits: ScoreLimits): number {
  return Math.max(limits.maxCoverageDeviation, limits.noiseMultiple * coverageNoise);
}

function calibration({ coverageDeviation, coverageNoise, orders, calibration }: Scores, limits: ScoreLimits): Check {
  const text = `On ${formatNumber(orders)} orders it did not learn from, its promises were off by ${formatPoints(coverageDeviation)} on average.`;
  const limit = maxDeviation(coverageNoise, limits);
  const allowed = `The gate allows ${formatPoints(limit)}`;
  if (coverageDeviation > limit) return ['failed', `${text} ${allowed}.`];
  const outside = countOutside(calibration.map((level) => [level.coverage - level.alpha, level.standardError]));
  const areFew = coverageNoise > MAX_NOISE;
  if (areFew || 2 * outside <= calibration.length) return passedUnlessFew(areFew, text);
  return [
    'doubtful',
    `${text} ${allowed}, but at ${outside} of ${calibration.length} levels the gap is more than chance.`,
  ];
}

function sharpness({ pinballSeconds, baselinePinballSeconds, coverageNoise }: Scores, limits: ScoreLimits): Check {
  const ratio = baselinePinballSeconds > 0 ? pinballSeconds / baselinePinballSeconds : 1;
  const limit = limits.maxBaselineRatio * (1 + limits.noiseMultiple * coverageNoise);
  const passed = pinballSeconds <= limit * baselinePinballSeconds + LOSS_TOLERANCE_SECONDS;
  const baseline = 'giving every order the same estimate';
  const gap = `${formatPercent(Math.abs(ratio - 1))} ${ratio > 1 ? 'higher' : 'lower'}`;
  const text = `${Math.abs(ratio - 1) < 0.01 ? 'It does about as well as' : `Its error is ${gap} than that of`} ${baseline}.`;
  if (!passed) return ['failed', `${text} The gate allows a ratio of ${limit.toFixed(2)}.`];
  return [ratio <= 0.99 ? 'passed' : 'remark', text];
}

function trackRecord(achieved: AchievedCoverage[]): Check {
  const nights = judgedNights(achieved).filter(({ judgedShare }) => judgedShare >= MIN_JUDGED_SHARE);
  const recent = nights.slice(-RECENT_VERSIONS);
  const judged = recent.reduce((sum, record) => sum + judgedOrders(record), 0);
  if (judged < MIN_JUDGED) return ['remark', 'Too few real promises have come due to judge them yet.'];
  const kept = recent.reduce((sum, record) => sum + judgedOrders(record) * record.coverageAt80, 0) / judged;
  const text = `In real use, ${formatCoverage(kept)} of ${formatNumber(judged)} recent orders came by their 80% date.`;
  if (isOff(kept, promiseError(judged))) return ['failed', text];
  for (const some of [recent, nights]) {
    const outside = countOutside(some.map((one) => [one.coverageAt80 - PROMISE, promiseError(judgedOrders(one))]));
    if (2 * outside > some.length)
      return ['doubtful', `${text} On ${outside} of the last ${some.length} nights the gap was more than chance.`];
  }
  return passedUnlessFew(Math.abs(kept - PROMISE) > MAX_DRIFT, text);
}

function whileWaiting(book: OpenBook, limits: ScoreLimits): Check {
  const text = `Asked about orders that were still open, its promises were off by ${formatPoints(book.coverageDeviation)} on average.`;
  if (book.coverageDeviation > maxDeviation(book.coverageNoise, limits)) return ['failed', text];
  const weak = book.byStage.find((one) => isOff(one.coverageAt80, stageError(one)));
  if (weak) return ['doubtful', `${text} At the stage "${formatName(weak.stage)}", ${keptText(weak)}`];
  return passedUnlessFew(book.coverageNoise > MAX_NOISE, text);
}

function riskiest(book: OpenBook): Check[] {
  if (!book.deadline) return [];
  const { asks, riskiestStated, riskiestReal } = book.deadline;
  const text = `It gave the riskiest open orders a ${formatPercent(riskiestStated)} chance of making their deadline, and ${formatPercent(riskiestReal)} made it.`;
  const gap = Math.abs(riskiestStated - riskiestReal);
  const standardError = stageError(book) * Math.sqrt(book.asks / (RISKIEST_SHARE * asks));
  if (gap > Math.max(MAX_RISK_GAP, BAND_ERRORS * standardError)) return [['failed', text]];
  return [passedUnlessFew(gap > MAX_RISK_GAP, text)];
}

function weakWaits({ byWait }: Scores): Check[] {
  const weak = byWait.find((one) => isOff(one.coverageAt80, promiseError(one.orders)));
  return weak ? [['doubtful', `After a wait of ${formatSpan(weak.elapsedSeconds)}, ${keptText(weak)}`]] : [];
}

/** Among many segments one is often weak, so this is a remark and not a failure. */
function weakSegments({ bySegment }: Scores): Check[] {
  const weak = bySegment.find((one) => one.coverageAt80 < PROMISE && isOff(one.coverageAt80, one.standardError));
  if (!weak) return [];
  return [['remark', `Where "${formatName(weak.feature)}" is ${weak.value || 'empty'}, only ${keptText(weak)}`]];
}

/** The calibration check comes first. `achieved` is left out where nothing was published. */
export function checkScores(scores: Scores, achieved?: AchievedCoverage[], limits = FIRST_LIMITS): Check[] {
  const { openBook } = scores;
  return [
    calibration(scores, limits),
    sharpness(scores, limits),
    ...(openBook ? [whileWaiting(openBook, limits), ...riskiest(openBook)] : []),
    ...(achieved ? [trackRecord(achieved)] : []),
    ...weakWaits(scores),
    ...weakSegments(scores),
  ];
}

export function checkGate(gate: ShownInfo['gate']): Check[] {
  if (!gate) return [];
  return [
    ...gate.refusals.map((reason): Check => ['failed', `The gate objected. ${reason}`]),
    ...gate.warnings.map((text): Check => ['remark', text]),
  ];
}
