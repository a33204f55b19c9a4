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
