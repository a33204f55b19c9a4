import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { latencyFigure, memoryFigures, summarise, throughputFigures } from '../../load/serve/figures.js';
import { targetOf } from '../../load/serve/target.js';
import { cannonade, paced, saturate } from '../../load/serve/traffic.js';

const run = (slow, rest = {}) => {
  const latenciesMs = Array.from({ length: 1000 }, (_, index) => (index < slow ? 11 : 1));
  return { perSecond: 2000, errors: 0, ...summarise(latenciesMs), ...rest };
};

it('misses the latency limit for a slow p99, an error, or a rate not reached', () => {
  const runs = [run(9), run(10), run(0, { errors: 1 }), run(0, { perSecond: 1500 })];
  expect(runs.map((one) => latencyFigure('', one, 2000, 10).holds)).toEqual([true, false, false, false]);
});

it('does not accept a ratio against a constant route that waited for its client', () => {
  const verdicts = (busyShare, perSecond) =>
    throughputFigures([{ constant: run(0), busyShare, lookups: run(0, { perSecond }) }]).map(({ holds }) => holds);
  expect(verdicts(0.99, 1000)).toEqual([true, true]);
  expect(verdicts(0.99, 990)).toEqual([true, false]);
  expect(verdicts(0.6, 1000)).toEqual([false, true]);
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

const REPLIES = {
  whole: (reply) => reply.end('é'.repeat(40_000)),
  chunked: (reply) => reply.write('a', () => reply.end('b')),
  closing: (reply) => reply.setHeader('Connection', 'close').end('a'),
  refused: (reply) => reply.writeHead(503).end('a'),
  reset: (reply) => reply.socket.resetAndDestroy(),
};
const CLIENTS = { saturate, cannonade, paced: (target, ...rest) => paced(target, 1000, ...rest) };

it.each([
  ...Object.keys(REPLIES).map((kind) => ['saturate', kind]),
  ...['whole', 'refused', 'reset'].map((kind) => ['paced', kind]),
  ['cannonade', 'refused'],
])('%s judges a reply that is %s', async (client, kind) => {
  const server = createServer((_, reply) => REPLIES[kind](reply)).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const stop = new AbortController();
  const verdicts = [];
  const onReply = (isGood) => verdicts.push(isGood) === 150 && stop.abort();
  await CLIENTS[client](targetOf(`http://127.0.0.1:${server.address().port}`, ['a']), onReply, stop.signal);
  expect(new Set(verdicts)).toEqual(new Set([kind !== 'refused' && kind !== 'reset']));
});
