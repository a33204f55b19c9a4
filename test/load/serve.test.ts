import { expect, it } from 'vitest';
import { latencyFigure, memoryFigures } from '../../load/serve/figures.js';
import { paced, targetOf } from '../../load/serve/traffic.js';
import { startApp } from '../support/server.js';

const run = (slow, rest = {}) => {
  const latenciesMs = Array.from({ length: 1000 }, (_, index) => (index < slow ? 11 : 1));
  return { perSecond: 2000, errors: 0, latenciesMs, ...rest };
};

it('misses the latency limit for a slow p99, an error, a rate not reached, or no replies', () => {
  const runs = [run(10), run(11), run(0, { errors: 1 }), run(0, { perSecond: 1500 }), run(0, { latenciesMs: [] })];
  expect(runs.map((one) => latencyFigure('', one, 2000, 10).holds)).toEqual([true, false, false, false, false]);
});

it('tells a leak from a heap that settles', () => {
  const verdicts = (readingMb) => {
    const readings = Array.from({ length: 200 }, (_, reload) => readingMb(reload));
    return memoryFigures(Math.max(...readings), readings, 0).map(({ holds }) => holds);
  };
  expect(verdicts((reload) => 150 + Math.min(reload, 40) + 8 * (reload % 5))).toEqual([true, true]);
  expect(verdicts((reload) => 150 + reload / 2)).toEqual([true, false]);
  expect(verdicts(() => 300)).toEqual([false, true]);
});

it('counts refused lookups as errors', async () => {
  const url = await (await startApp()).app.listen({ host: '127.0.0.1', port: 0 });
  const ask = (id) => {
    let turns = 0;
    return paced(targetOf(url, [id]), 100, () => ++turns > 20);
  };
  const [good, bad] = [await ask('A-1'), await ask('nope')];
  expect(good.latenciesMs.length).toBeGreaterThan(0);
  expect([good.errors, bad.errors]).toEqual([0, bad.latenciesMs.length]);
});
