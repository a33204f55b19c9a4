import type { AchievedCoverage, Scores } from '../../models/scores.js';
import { formatCoverage, formatName, formatNumber, formatPercent, formatPoints } from '../format.js';

/** One thing that the person on call would check. `passed` is null for a remark, or too little to tell. */
export interface Check {
  passed: boolean | null;
  text: string;
}

/** The level whose coverage is followed by wait, by segment and by night. */
export const PROMISE = 0.8;
/** Noise alone stays within this many standard errors 19 times in 20. */
export const BAND_ERRORS = 2;

/** The publish gate's default limits, which the server does not know. */
const MAX_DEVIATION = 0.03;
const NOISE_MULTIPLE = 3;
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
  return Math.abs(coverage - PROMISE) > Math.max(MAX_DRIFT, NOISE_MULTIPLE * standardError);
}

export function judgedOrders(record: AchievedCoverage): number {
  return Math.round(record.orders * record.judgedShare);
}

function calibration({ coverageDeviation, coverageNoise, orders }: Scores): Check {
  const text = `On ${formatNumber(orders)} orders it did not learn from, its promises were off by ${formatPoints(coverageDeviation)} on average.`;
  if (coverageDeviation > Math.max(MAX_DEVIATION, NOISE_MULTIPLE * coverageNoise)) return { passed: false, text };
  return coverageNoise > MAX_NOISE
    ? { passed: null, text: `${text} That is too few to be sure.` }
    : { passed: true, text };
}

function sharpness({ pinballSeconds, baselinePinballSeconds }: Scores): Check {
  const ratio = baselinePinballSeconds > 0 ? pinballSeconds / baselinePinballSeconds : 1;
  const baseline = 'giving every order the same estimate';
  if (ratio > 1.1)
    return { passed: false, text: `Its error is ${formatPercent(ratio - 1)} higher than that of ${baseline}.` };
  if (ratio > 0.99) return { passed: null, text: `It does about as well as ${baseline}.` };
  return { passed: true, text: `Its error is ${formatPercent(1 - ratio)} lower than that of ${baseline}.` };
}

function trackRecord(achieved: AchievedCoverage[]): Check {
  const recent = achieved
    .filter((record) => record.coverageAt80 !== null)
    .toSorted((a, b) => Date.parse(a.liveFrom) - Date.parse(b.liveFrom))
    .slice(-RECENT_VERSIONS);
  const judged = recent.reduce((sum, record) => sum + judgedOrders(record), 0);
  if (judged < MIN_JUDGED) return { passed: null, text: 'Too few real promises have come due to judge them yet.' };
  const kept = recent.reduce((sum, record) => sum + judgedOrders(record) * (record.coverageAt80 ?? 0), 0) / judged;
  const text = `In real use, ${formatCoverage(kept)} of ${formatNumber(judged)} recent orders came by their 80% date.`;
  if (isOff(kept, promiseError(judged))) return { passed: false, text };
  return Math.abs(kept - PROMISE) > MAX_DRIFT
    ? { passed: null, text: `${text} That is too few to be sure.` }
    : { passed: true, text };
}

/** Among many segments one is often weak, so this is a remark and not a failure. */
function weakSegments({ bySegment }: Scores): Check[] {
  const weak = bySegment.find((one) => one.coverageAt80 < PROMISE && isOff(one.coverageAt80, one.standardError));
  if (!weak) return [];
  const where = `Where "${formatName(weak.feature)}" is ${weak.value || 'empty'}`;
  return [{ passed: null, text: `${where}, only ${formatCoverage(weak.coverageAt80)} came by their 80% date.` }];
}

/** The calibration check comes first. `achieved` is left out where nothing was published. */
export function checkScores(scores: Scores, achieved?: AchievedCoverage[]): Check[] {
  return [
    calibration(scores),
    sharpness(scores),
    ...(achieved ? [trackRecord(achieved)] : []),
    ...weakSegments(scores),
  ];
}
