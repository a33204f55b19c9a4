import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { formatInstant } from '../../../core/instants.js';
import { aModel, anOrder, DAY, NOW_MS, startApp } from '../../support/server.js';

const timeZone = 'America/New_York';
const hourRates = Array.from({ length: 168 }, (_, hour) => (hour % 24 >= 9 && hour % 24 < 18 ? 2.5 : 0.1));
const MODELS = {
  days: aModel(),
  seconds: aModel({ medianSeconds: 2, horizonSeconds: 600 }),
  'a delivery clock': aModel({
    timeZone,
    clock: { hourRates, periods: [{ fromMs: 0, offsetMs: -5 * 3_600_000, rate: 1 }] },
  }),
  'date-only data': aModel({ timeZone, dayZone: timeZone }),
};

const orders = fc
  .sample(
    fc.record({
      ageMs: fc.nat(9 * DAY),
      seller: fc.nat(12),
      price: fc.double({ noNaN: true, min: -1e300, max: 1e300 }),
    }),
    20,
  )
  .map(({ ageMs, seller, price }, index) =>
    anOrder(`o${index}`, { placedAtMs: NOW_MS - ageMs, features: { seller_id: `s${seller}`, price } }),
  );

const alpha = fc.oneof(
  fc.integer({ min: 1, max: 999 }).map((thousandths) => thousandths / 1000),
  fc.double({ min: 0, max: 1, minExcluded: true, maxExcluded: true, noNaN: true }),
);
const waitMs = fc.oneof(
  fc.integer({ min: -2000, max: 5000 }),
  fc.nat(10 * DAY),
  fc.nat(900).map((years) => years * 365 * DAY),
);
const rising = (values) => fc.tuple(values, values).map((pair) => pair.toSorted((a, b) => a - b));

describe.each(Object.entries(MODELS))('through HTTP, with a model of %s', (_name, model) => {
  it('gives a bound after asOf that never falls as alpha or the wait grows', async () => {
    const { read } = await startApp({ orders, model });
    const boundOf = async (order, level, elapsedMs) => {
      const eta = await read(
        `/orders/${order.id}/eta?alpha=${level}&at=${formatInstant(order.placedAtMs + elapsedMs)}`,
      );
      expect(eta.upperBound).toMatch(/^\d{4}-/);
      expect(Date.parse(eta.upperBound)).toBeGreaterThan(Date.parse(eta.asOf));
      return Date.parse(eta.upperBound);
    };
    const holds = async (order, [low, high], [short, long]) => {
      const least = await boundOf(order, low, short);
      expect(await boundOf(order, high, short)).toBeGreaterThanOrEqual(least);
      expect(await boundOf(order, low, long)).toBeGreaterThanOrEqual(least);
    };
    await fc.assert(fc.asyncProperty(fc.constantFrom(...orders), rising(alpha), rising(waitMs), holds), {
      numRuns: 100,
    });
  });

  it('gives alpha back as the chance by the bound, within one step of rounding', async () => {
    const { read } = await startApp({ orders, model });
    const stepMs = model.parameters.dayZone ? DAY + 3_600_000 : 1001;
    const holds = async (order, percent, medians) => {
      const at = formatInstant(order.placedAtMs + Math.round(medians * model.info.horizonSeconds * 50));
      const url = `/orders/${order.id}/eta?alpha=${percent / 100}&at=${at}`;
      const boundMs = Date.parse((await read(url)).upperBound);
      const chanceBy = async (byMs) => (await read(`${url}&by=${formatInstant(byMs)}`)).by.probability;
      expect(await chanceBy(boundMs)).toBeGreaterThan(percent / 100 - 0.001);
      expect(await chanceBy(boundMs - stepMs)).toBeLessThan(percent / 100 + 0.001);
    };
    const inputs = [
      fc.constantFrom(...orders),
      fc.integer({ min: 1, max: 95 }),
      fc.double({ min: 0, max: 2, noNaN: true }),
    ];
    await fc.assert(fc.asyncProperty(...inputs, holds), { numRuns: 50 });
  });
});
