import fc from 'fast-check';
import { expect, test } from 'vitest';
import { gateRefusals } from '../../train/gate.js';
import { gateLimits } from '../../train/gate-limits.js';
import { checkScores } from '../../web/model/checks.js';
import { makeModel } from '../support/model.js';

const { openBook: _, ...scores } = makeModel().info.scores;
const between = (min, max) => fc.double({ min, max, noNaN: true });
const marks = (checks) => checks.map(([mark]) => mark);

test('the page fails the scores that the gate refuses, under any limits and under the defaults', () => {
  const changes = fc.record({
    coverageDeviation: fc.nat(100).map((count) => count / 1000),
    coverageNoise: fc.nat(40).map((count) => count / 1000),
    pinballSeconds: fc.integer({ min: 15_000, max: 45_000 }),
  });
  const settings = fc.record({
    maxCoverageDeviation: between(0.01, 0.1),
    noiseMultiple: between(0, 5),
    maxBaselineRatio: between(0.6, 1.4),
  });
  fc.assert(
    fc.property(changes, fc.option(settings, { nil: undefined }), (change, limits) => {
      const changed = { ...scores, ...change };
      const failed = checkScores(changed, undefined, limits).filter(([mark]) => mark === 'failed');
      expect(failed).toHaveLength(gateRefusals({ scores: changed }, undefined, gateLimits.parse(limits ?? {})).length);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('a chart with most of its dots outside the band is not passed, though the gate allows it', () => {
  const calibration = scores.calibration.map((level) => ({ ...level, standardError: 0.002 }));
  expect(marks(checkScores({ ...scores, calibration }))).toEqual(['doubtful', 'passed']);
  const nights = [0.74, 0.86, 0.75, 0.85, 0.8].map((coverageAt80, day) => {
    return { liveFrom: `2026-03-0${day + 1}`, orders: 2000, judgedShare: 1, coverageAt80 };
  });
  expect(marks(checkScores(scores, nights))).toEqual(['passed', 'passed', 'doubtful']);
});

test('a version is not judged by its quickest orders alone', () => {
  const withShare = (judgedShare) =>
    marks(checkScores(scores, [{ liveFrom: '2026-03-01', orders: 2000, judgedShare, coverageAt80: 0.97 }]));
  expect([withShare(0.3), withShare(0.9)]).toEqual([
    ['passed', 'passed', 'remark'],
    ['passed', 'passed', 'failed'],
  ]);
});

test('a wait after which the promise fails is not passed either', () => {
  const byWait = [{ ...scores.byWait[0], coverageAt80: 0.66 }];
  expect(marks(checkScores({ ...scores, byWait }))).toEqual(['passed', 'passed', 'doubtful']);
});

const stage = { stage: 'placed', asks: 5000, coverageDeviation: 0.01, coverageNoise: 0.006, coverageAt80: 0.79 };
const deadline = { asks: 4000, riskiestStated: 0.4, riskiestReal: 0.45 };

test.each([
  ['that is sound', {}, ['passed', 'passed']],
  ['that is miscalibrated', { coverageDeviation: 0.06 }, ['failed', 'passed']],
  ['with a stage that is off', { byStage: [{ ...stage, coverageAt80: 0.67 }] }, ['doubtful', 'passed']],
  [
    'with a stage of many moments and few orders',
    { byStage: [{ ...stage, coverageAt80: 0.67, coverageNoise: 0.05 }] },
    ['passed', 'passed'],
  ],
  ['whose riskiest orders are safe', { deadline: { ...deadline, riskiestReal: 0.92 } }, ['passed', 'failed']],
  ['with no deadlines', { deadline: undefined }, ['passed']],
])('an open book %s', (_name, change, expected) => {
  const openBook = { ...stage, byStage: [stage], deadline, ...change };
  expect(marks(checkScores({ ...scores, openBook })).slice(2)).toEqual(expected);
});
