import { createHook } from 'node:async_hooks';
import { setFlagsFromString } from 'node:v8';

/**
 * Suits V8 to a command that keeps some of the orders it reads, and drops millions of others. Having seen the first
 * kept, V8 would put all the rest straight into the old heap, where only a full collection frees them. One of those
 * comes when that heap has grown by `growthPercent`: less lowers the peak of memory, and more makes pauses rarer.
 * Most other flags are unsafe to change in a running process.
 */
export function tuneHeap(growthPercent: number): void {
  setFlagsFromString('--no-allocation-site-pretenuring');
  setFlagsFromString(`--heap-growing-percent=${growthPercent}`);
}

const keptTicks: object[] = [];

/**
 * Node makes an object for each `process.nextTick`, several times a request. If a full collection finds none alive, V8
 * forgets their shape, and from then on builds each one the slow way. So one is kept for good.
 */
export function keepTickShape(): void {
  const hook = createHook({ init: (_id, _type, _trigger, tick) => keptTicks.push(tick) }).enable();
  process.nextTick(() => {});
  hook.disable();
}
