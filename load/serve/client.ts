import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Run, summarise } from './figures.js';
import type { Target } from './target.js';
import { cannonade, type OnReply, paced, saturate } from './traffic.js';

/** So many requests a second, or as many as the server answers. */
export type Load = number | 'most' | 'autocannon';

/** From the first reply: both sides compile their hot paths, and every connection opens. */
const WARM_UP_MS = 3000;

/*
 * A client in a process of its own, so that nothing else that the benchmark does delays it. The first line of input
 * gives its target and load. It prints a line once it is warm, measures until the next line of input, and prints that.
 */
const lines = createInterface(process.stdin)[Symbol.asyncIterator]();
const { target, load }: { target: Target; load: Load } = JSON.parse((await lines.next()).value);
const latenciesMs: number[] = [];
let errors = 0;
const onReply: OnReply = (isGood, latencyMs) => {
  latenciesMs.push(latencyMs);
  if (!isGood) errors++;
};

const stop = new AbortController();
const traffic =
  typeof load === 'number'
    ? paced(target, load, onReply, stop.signal)
    : (load === 'most' ? saturate : cannonade)(target, onReply, stop.signal);
while (latenciesMs.length === 0) await sleep(10);
await sleep(WARM_UP_MS);
latenciesMs.length = 0;
const startMs = performance.now();
console.log('{}');

await lines.next();
const perSecond = (1000 * latenciesMs.length) / (performance.now() - startMs);
stop.abort();
await traffic;
console.log(JSON.stringify({ perSecond, errors, ...summarise(latenciesMs) } satisfies Run));
process.stdin.destroy();
