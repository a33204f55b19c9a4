import { describe, expect, test } from 'vitest';
import { hazardOf } from '../../models/distribution.js';
import { baselineOf, Survival } from '../../train/data/survival.js';
import { allowingForShocks, recalibrate, shockVariance } from '../../train/fit/recalibrate.js';
import { gateRefusals } from '../../train/gate.js';
import { coverageOf, covered, maturedCoverage } from '../../train/scoring/coverage.js';
import { rSquared, scoresOf } from '../../train/scoring/scores.js';
import { makeModel } from '../support/model.js';
import { settingsWith } from '../support/training.js';

const { alphas, gate } = settingsWith();

function exponential(meanSeconds) {
  const probabilityBy = (seconds, elapsed) => 1 - Math.exp(-(seconds - elapsed) / meanSeconds);
  return {
    positions: [0, 0, 0, 0, 0],
    cumulativeHazard: (elapsed) => elapsed / meanSeconds,
    probabilityBy,
    probabilityBefore: probabilityBy,
    boundSeconds: (alpha, elapsed) => elapsed + meanSeconds * hazardOf(alpha),
  };
}

/** Waits that are exactly exponential with a mean of 100 s, each watched for as long as `watchedFor` says. */
function predictionsOf(distribution, watchedFor = () => 1e6, count = 20_000) {
  return Array.from({ length: count }, (_, index) => {
    const wait = 100 * hazardOf((index + 0.5) / count);
    const watchedSeconds = watchedFor((index * 0.618_033_988_75) % 1);
    const seconds = Math.min(wait, watchedSeconds);
    const features = { half: index < count / 2 ? 'quick' : 'slow', parity: String(index % 2) };
    const order = {
      id: `o${index}`,
      block: `o${index}`,
      open: wait > seconds,
      seconds,
      earliestSeconds: seconds,
      latestSeconds: seconds,
      watchedSeconds,
      features,
    };
    return { order, elapsedSeconds: 0, distribution };
  });
}

describe('coverage', () => {
  test('a tie or an open order counts in part', () => {
    expect([0.1, 0.3, 0.7].map((alpha) => covered([0.2, 0.6], alpha))).toEqual([0, expect.closeTo(0.25), 1]);
    expect(covered([0.6, 1], 0.8)).toBeCloseTo(0.5);
  });

  test('of the true distribution is exact, though many orders are open', () => {
    expect(
      coverageOf(
        predictionsOf(exponential(100), (share) => 200 * share),
        alphas,
      ).deviation,
    ).toBeLessThan(0.001);
  });

  test('of one twice too slow is 1 − (1 − alpha)², with binomial noise', () => {
    const { byAlpha, noise } = coverageOf(predictionsOf(exponential(200)), [0.5]);
    expect(byAlpha[0].coverage).toBeCloseTo(0.75, 3);
    expect(noise).toBeCloseTo(Math.sqrt((2 / Math.PI) * (0.25 / 20_000)), 6);
  });

  test('is as noisy on ten copies of each order, in one block, as on one', () => {
    const once = predictionsOf(exponential(100), undefined, 500);
    const copies = once.flatMap((one) => Array.from({ length: 10 }, () => ({ ...one, order: { ...one.order } })));
    expect(coverageOf(copies, alphas).noise).toBeCloseTo(coverageOf(once, alphas).noise, 10);
  });

  test('is judged only for bounds whose time has passed, so early arrivals do not flatter it', () => {
    const young = maturedCoverage(
      predictionsOf(exponential(100), (share) => 200 * share),
      alphas,
    );
    expect(young.judgedShare).toBeCloseTo(1 - hazardOf(0.8) / 2, 2);
    expect(young.coverageAt80).toBeCloseTo(0.8, 2);
    expect(
      maturedCoverage(
        predictionsOf(exponential(100), () => 50),
        alphas,
      ),
    ).toMatchObject({ judgedShare: 0, coverageAt80: null });
  });
});

test('scores match their closed forms, and the worst segment comes first', () => {
  const predictions = predictionsOf(exponential(100));
  const trial = { predictions, lookups: [], baseline: baselineOf(predictions.map(({ order }) => order)) };
  const scores = scoresOf('shuffled', [trial], { alphas: [0.5], features: { parity: 'category', half: 'category' } });
  expect(scores.pinballSeconds).toBeCloseTo(50 * Math.LN2, 1);
  expect(scores.baselinePinballSeconds).toBeCloseTo(scores.pinballSeconds, 1);
  expect(scores.r2).toBeCloseTo(-((1 - Math.LN2) ** 2), 2);
  expect(scores.byWait.map(({ pinballSeconds }) => pinballSeconds)).toEqual(
    new Array(4).fill(expect.closeTo(50 * Math.LN2, 1)),
  );
  expect(scores.bySegment.map(({ feature }) => feature)).toEqual(['half', 'half', 'parity', 'parity']);
  expect(rSquared([3, 3], [3, 4])).toBeNull();
});

test('Kaplan–Meier and recalibration both see through open orders', () => {
  const predictions = predictionsOf(exponential(200), (share) => 400 * share);
  const survival = Survival.of(
    predictions.map(({ order }) => order),
    ({ seconds }) => seconds,
  );
  expect(survival.quantile(0.8) / (100 * hazardOf(0.8))).toBeCloseTo(1, 1.5);
  const { hazards, bandRates } = recalibrate({ hazards: [0.25, 0.5, 1] }, predictions, [], true);
  expect(hazards.map((hazard) => hazard * bandRates.at(-1))).toEqual(
    [0.5, 1, 2].map((hazard) => expect.closeTo(hazard, 1)),
  );
});

test('shocks are found where whole periods are slow or quick, and lower the hazard as a gamma mixture does', () => {
  const placed = (paceOf) =>
    predictionsOf(exponential(100)).map((one, index) => {
      const placedAtMs = (index * 7919) % 20_000;
      return { ...one, order: { ...one.order, placedAtMs }, distribution: exponential(100 * paceOf(placedAtMs)) };
    });
  expect(shockVariance(placed(() => 1))).toBe(0);
  // These waits are evenly spread, so what is taken off for chance, with 475 deliveries in each of 40 periods, shows.
  const chance = (1 + 1.5 * Math.sqrt(2 / 40)) / 475;
  expect(shockVariance(placed((atMs) => (atMs % 1000 < 500 ? 0.9 : 1.1)))).toBeCloseTo(2 * (0.1 ** 2 - chance), 3);
  const [hazard] = allowingForShocks({ hazards: [2] }, 0.5).hazards;
  expect(Math.exp(-hazard)).toBeCloseTo(1 / (1 + 0.5 * 2) ** 2, 12);
});

describe('the gate', () => {
  const { info } = makeModel();
  const refusals = (scores, liveOrders = 10_000, limits = gate) =>
    gateRefusals({ ...info, scores: { ...info.scores, ...scores } }, liveOrders, limits);

  test('passes an ordinary model', () => {
    expect(refusals({})).toEqual([]);
  });

  test('refuses a deviation past 0.03 or three times the noise, whichever is larger', () => {
    expect(refusals({ coverageDeviation: 0.029, coverageNoise: 0.001 })).toEqual([]);
    expect(refusals({ coverageDeviation: 0.031, coverageNoise: 0.001 })).toEqual([
      expect.stringContaining('coverage deviation'),
    ]);
    expect(refusals({ coverageDeviation: 0.059, coverageNoise: 0.02 })).toEqual([]);
    expect(refusals({ coverageDeviation: 0.061, coverageNoise: 0.02 })).toHaveLength(1);
    expect(refusals({ coverageDeviation: Number.NaN })).toHaveLength(1);
  });

  test('refuses a model clearly worse than the baseline', () => {
    expect(refusals({ pinballSeconds: 31_000 })).toEqual([]);
    expect(refusals({ pinballSeconds: 36_000 })).toEqual([expect.stringContaining('baseline')]);
  });

  test('refuses far fewer orders than the live model had, by a limit that can be changed', () => {
    expect(refusals({}, 25_000)).toEqual([expect.stringContaining('10000 against 25000')]);
    expect(refusals({}, 25_000, { ...gate, minOrdersShare: 0.3 })).toEqual([]);
  });
});
