import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { figure, ratioFigure } from '../../load/figures.js';
import { alternate } from '../../load/harness.js';
import { latencyFigure, memoryFigures, throughputFigures } from '../../load/serve/figures.js';
import { cannonade, saturate } from '../../load/serve/saturate.js';
import { anyLookup, Traffic } from '../../load/traffic.js';
import { needProgram } from '../support/programs.js';
import { until } from '../support/server.js';

const run = (slow, rest = {}) => {
  const latenciesMs = Array.from({ length: 1000 }, (_, index) => (index < slow ? 11 : 1));
  return { perSecond: 2000, failures: [], latenciesMs, ...rest };
};

it('misses the latency limit for a slow p99, an error, a rate not reached, or no reply', () => {
  const runs = [
    run(9),
    run(10),
    run(0, { failures: ['503'] }),
    run(0, { perSecond: 1500 }),
    run(0, { latenciesMs: [] }),
  ];
  expect(runs.map((one) => latencyFigure('', [one], 2000, 10).holds)).toEqual([true, false, false, false, false]);
});

it('judges the value itself, and not its rounding', () => {
  expect(figure('', 0.49996, '×', ['≥', 0.5])).toMatchObject({ value: '0.5×', holds: false });
});

it("cancels a machine's drift by taking turns", async () => {
  let turn = 0;
  const rounds = await alternate(10, [1.2, 1], async (speed) => speed * 0.97 ** turn++);
  expect(Number.parseFloat(ratioFigure('', rounds, Number).value)).toBeCloseTo(1.2, 2);
});

it('does not accept a ratio against a constant route that waited for its client', () => {
  const verdicts = (busyShare, perSecond, errors = 0) =>
    throughputFigures([[{ perSecond, errors }], [{ perSecond: 2000, errors: 0 }]], [busyShare]).map(
      ({ holds }) => holds,
    );
  expect(verdicts(0.99, 1000)).toEqual([true, true, true, true]);
  expect(verdicts(0.99, 990)).toEqual([true, false, true, true]);
  expect(verdicts(0.6, 1000)).toEqual([false, true, true, true]);
  expect(verdicts(0.99, 1000, 1)).toEqual([true, true, false, true]);
});

it('tells a leak from a heap that settles', () => {
  const verdicts = (readingMb) => {
    const readings = Array.from({ length: 200 }, (_, reload) => readingMb(reload));
    return memoryFigures(Math.max(...readings), readings).map(({ holds }) => holds);
  };
  expect(verdicts((reload) => 150 + Math.min(reload, 40) + 8 * (reload % 5))).toEqual([true, true]);
  expect(verdicts((reload) => 150 + reload / 2)).toEqual([true, false]);
  expect(verdicts(() => 300)).toEqual([false, true]);
});

const REPLIES = {
  whole: (reply) => reply.end('é'.repeat(40_000)),
  chunked: (reply) => reply.write('a', () => reply.end('b')),
  closing: (reply) => reply.setHeader('Connection', 'close').end('a'),
  refused: (reply) => reply.writeHead(503).end('a'),
  reset: (reply) => reply.socket.resetAndDestroy(),
  cut: (reply) => reply.write('a', () => reply.socket.destroy()),
};
const isGood = (kind) => ['whole', 'chunked', 'closing'].includes(kind);

async function serving(answer) {
  const asked = [];
  const server = createServer(({ url, headers }, reply) => {
    asked.push(`${headers.authorization} ${url}`);
    answer(reply);
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}/eta`;
  return { asked, url, ids: ['a', '#b'], headers: { authorization: 'key' } };
}

async function pace(target, isStrict = false) {
  const traffic = new Traffic(target.url, 200, () => anyLookup(target, isStrict));
  onTestFinished(() => traffic.stop());
  await until(() => expect(target.asked.length).toBeGreaterThan(40));
  const { latenciesMs, failures } = await traffic.lap();
  return failures.length / latenciesMs.length;
}

const ASKED = new Set(['key /eta/orders/a/eta', 'key /eta/orders/%23b/eta']);

it.each(Object.keys(REPLIES))('paced traffic judges a reply that is %s', async (kind) => {
  const target = await serving(REPLIES[kind]);
  expect(await pace(target)).toBe(isGood(kind) ? 0 : 1);
  expect(new Set(target.asked)).toEqual(ASKED);
});

it.each([
  [{ orderId: 'a', upperBound: '2026-03-08' }, 0],
  [{ orderId: 'other', upperBound: '2026-03-08' }, 1],
  [{ orderId: 'a', upperBound: null }, 1],
])('a strict lookup that gets %j fails in a share of %i', async (answer, share) => {
  const target = await serving((reply) => reply.end(JSON.stringify(answer)));
  expect(await pace({ ...target, ids: ['a'] }, true)).toBe(share);
});

it.for([...Object.keys(REPLIES).map((kind) => ['wrk', kind]), ['autocannon', 'refused']])(
  '%s judges a reply that is %s',
  { tags: 'slow' },
  async ([client, kind], { skip }) => {
    if (client === 'wrk') needProgram('wrk', skip);
    const target = await serving(REPLIES[kind]);
    const { errors } = await (client === 'wrk' ? saturate : cannonade)(target, 1);
    expect(errors === 0).toBe(isGood(kind));
    expect(new Set(target.asked)).toEqual(ASKED);
  },
);
