import { randomLcg } from 'd3-random';
import { expect, test } from 'vitest';
import { hashUnit } from '../../core/hash.js';
import { mean } from '../../core/statistics.js';
import { hazardOf } from '../../models/distribution.js';
import { Predictor } from '../../models/model.js';
import { toObserved } from '../../train/data/observed.js';
import { recalibrate } from '../../train/fit/recalibrate.js';
import { makeModel } from '../support/model.js';

const model = makeModel();
const { calibration: plain } = model.parameters;
const CARRIERS = ['air', 'rail', 'road', 'sea'];

/** Orders that come as the model says, but with their carrier's hazard multiplied by `rates`. `together` share each fate. */
function predictions(rates, { seed = 1, count = 4000, together = 1 } = {}) {
  const random = randomLcg(seed);
  return Array.from({ length: count / together }, (_, fate) => {
    const carrier = CARRIERS[fate % CARRIERS.length];
    const placed = { placedAtMs: 0, features: { carrier } };
    const distribution = model.distribution(placed);
    const level = -Math.expm1(-hazardOf(random()) / (rates[carrier] ?? 1));
    const deliveredAtMs = 1000 * distribution.boundSeconds(level, 0);
    return Array.from({ length: together }, (_line, line) => {
      const order = { ...toObserved({ ...placed, id: `${fate}-${line}`, deliveredAtMs }, 1e13), block: String(fate) };
      return { order, elapsedSeconds: 0, distribution };
    });
  }).flat();
}

function coverageByCarrier(calibration, later) {
  const predictor = new Predictor({ ...model.parameters, calibration });
  const holds = ({ order }) => Number(order.seconds <= predictor.distribution(order).boundSeconds(0.8, 0));
  return CARRIERS.map((carrier) => mean(later.filter(({ order }) => order.features.carrier === carrier).map(holds)));
}

test('kinds of order that err opposite ways are each made true, on other orders', () => {
  const rates = { air: 1.5, sea: 0.7 };
  const later = predictions(rates, { seed: 2, count: 12_000 });
  const gapsUnder = (categories) =>
    coverageByCarrier(recalibrate(plain, predictions(rates, { count: 8000 }), categories, true), later).map((one) =>
      Math.abs(one - 0.8),
    );
  expect(Math.max(...gapsUnder([]))).toBeGreaterThan(0.1);
  expect(Math.max(...gapsUnder(['carrier']))).toBeLessThan(0.04);
});

test('the kind that is furthest off is corrected first', () => {
  const { segments } = recalibrate(plain, predictions({ air: 1.4 }), ['carrier'], true);
  expect(segments[0]).toMatchObject({ feature: 'carrier', hash: hashUnit('air') });
});

test.each([1, 20])('chance earns next to no correction, where each fate is shared by %i', (together) => {
  const gaps = [1, 2, 3].flatMap((seed) => {
    const { segments = [] } = recalibrate(plain, predictions({}, { seed, together }), ['carrier'], true);
    return segments.flatMap(({ rates }) => rates.map((rate) => Math.abs(Math.log(rate))));
  });
  expect(Math.max(0, ...gaps)).toBeLessThan(0.1);
});
