import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { spanAxis, spanPosition, timeAxis } from '../../web/charts/axes.js';
import { formatChance, formatSpan } from '../../web/format.js';
import { checkScores } from '../../web/model/checks.js';
import { chartEndMs, hasJump } from '../../web/orders/plots.js';
import { fieldsOf } from '../../web/reference/fields.js';
import { orderLink, parseRoute } from '../../web/shell/route.js';
import { makeModel } from '../support/model.js';

describe('links', () => {
  it('give back any id, confidence and time after a browser has parsed them', () => {
    const ids = fc.string({ unit: 'binary', minLength: 1 });
    fc.assert(
      fc.property(
        ids,
        fc.constantFrom(0.5, 0.8, 0.95),
        fc.constantFrom(undefined, '2026-03-08T14:00:00.000Z'),
        (id, alpha, by) => {
          const { hash } = new URL(orderLink({ id, alpha, by }), 'http://127.0.0.1/');
          expect(parseRoute(hash)).toEqual({ page: 'order', id, alpha, by });
        },
      ),
    );
  });

  it('forgive what was typed by hand', () => {
    expect(parseRoute('#/orders/gid://shop/50%?alpha=7&by=soon')).toEqual({
      page: 'order',
      id: 'gid://shop/50%',
      alpha: 0.8,
    });
    expect(parseRoute('#/nowhere')).toEqual({ page: 'orders' });
  });
});

describe('wording', () => {
  it.each([
    [0, '0 seconds'],
    [59.7, '1 minute'],
    [3590, '1 hour'],
    [12_600, '3.5 hours'],
    [1_070_000, '12 days'],
  ])('says %d seconds as %s', (seconds, words) => expect(formatSpan(seconds)).toBe(words));

  it('never rounds a chance into a certainty', () => {
    expect([0.004, 0.5, 0.996].map(formatChance)).toEqual(['under 1%', '50%', 'over 99%']);
  });
});

describe('axes', () => {
  it('never have more ticks than fit, at any span from a minute to years', () => {
    fc.assert(
      fc.property(fc.double({ min: 11, max: 26, noNaN: true }), fc.integer({ min: 3, max: 15 }), (logMs, most) => {
        const fromMs = Date.parse('2026-03-07T21:13:00Z');
        const ticks = timeAxis([fromMs, fromMs + Math.exp(logMs)], 'minutes').ticks(most);
        expect(ticks.length).toBeGreaterThan(0);
        expect(ticks.length).toBeLessThanOrEqual(most + 1);
      }),
    );
  });

  it('label waits from minutes to days in round words', () => {
    const axis = spanAxis([spanPosition(50), spanPosition(9 * 86_400)], 'Wait');
    expect(axis.ticks(6).map(axis.label)).toEqual(['1 min', '10 min', '1 hour', '1 day', '7 days']);
  });

  it('reach a near deadline, but are not squashed by a far one or by a capped bound', () => {
    const eta = { asOf: '2026-03-01', median: '2026-03-02', upperBound: '2026-03-03', warnings: [] };
    expect(chartEndMs(eta, ['2026-03-12'])).toBeGreaterThan(Date.parse('2026-03-12'));
    expect(chartEndMs(eta, ['2026-06-01', null])).toBe(Date.parse('2026-03-05'));
    const capped = { ...eta, upperBound: '2028-01-01', warnings: [{ code: 'beyond_horizon' }] };
    expect(chartEndMs(capped, [])).toBe(Date.parse('2026-03-05'));
  });
});

describe('the outlook', () => {
  const after = (minutes) => new Date(60_000 * minutes).toISOString();
  const outlookOf = (medians) =>
    Object.entries(medians).map(([wait, median]) => ({
      asOf: after(wait),
      elapsedSeconds: 60 * wait,
      median: after(median),
    }));

  it('tells a jump from minutes to days from a median that only follows the wait', () => {
    expect(hasJump(outlookOf({ 0: 10, 5: 14, 18: 2000, 3000: 5000 }))).toBe(true);
    expect(hasJump(outlookOf({ 0: 10, 5: 11, 18: 24, 3000: 4000 }))).toBe(false);
  });
});

describe('the checks of a model', () => {
  const { scores } = makeModel().info;
  const night = (coverageAt80, orders) => ({
    liveFrom: '2026-03-01T00:00:00Z',
    judgedShare: 0.5,
    coverageAt80,
    orders,
  });

  it.each([
    ['a sound model', {}, [night(0.78, 2000)], ['passed', 'passed', 'passed']],
    ['miscalibration', { coverageDeviation: 0.05 }, [], ['failed', 'passed', 'remark']],
    [
      'too few orders',
      { coverageDeviation: 0.05, coverageNoise: 0.04 },
      [night(0.5, 20)],
      ['remark', 'passed', 'remark'],
    ],
    ['a loss above the baseline', { pinballSeconds: 40_000 }, [night(null, 900)], ['passed', 'failed', 'remark']],
    ['promises broken in real use', {}, [night(0.7, 2000), night(0.9, 100)], ['passed', 'passed', 'failed']],
    [
      'a weak segment',
      { bySegment: [{ ...scores.bySegment[0], coverageAt80: 0.6 }] },
      [],
      ['passed', 'passed', 'remark', 'remark'],
    ],
    ['a gap that may be only noise', {}, [night(0.72, 120)], ['passed', 'passed', 'remark']],
  ])('judge %s', (_, changes, achieved, passed) => {
    expect(checkScores({ ...scores, ...changes }, achieved).map(([mark]) => mark)).toEqual(passed);
  });
});

describe('the fields of the reference', () => {
  it('follow references, and stop at a schema that contains itself', () => {
    const node = { $ref: '#/components/schemas/Node' };
    const named = { Node: { type: 'object', properties: { children: { type: 'array', items: node } } } };
    const fields = fieldsOf(node, named).map(({ name, type }) => `${name}: ${type}`);
    expect(fields.slice(0, 2)).toEqual([
      'children: list of object, optional',
      'children[].children: list of object, optional',
    ]);
  });
});
