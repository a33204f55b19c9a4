import { performance } from 'node:perf_hooks';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';

/** Short beside the 10 ms that a lookup may take, and long beside the cost of giving way. */
const SLICE_MS = 1;
const BUSY_UTILIZATION = 0.6;
const BUSY_PAUSE_MS = 25;

/** Cuts long work into slices, so that lookups are answered between them: `if (pacer.isDue) await pacer.pause()`. */
export class Pacer {
  private sliceStartMs = performance.now();
  /** When the work would have begun, had there been no pauses. */
  private workStartMs = this.sliceStartMs;

  constructor(private readonly giveWay: () => Promise<unknown> = setImmediate) {}

  get isDue(): boolean {
    return performance.now() - this.sliceStartMs >= SLICE_MS;
  }

  /** The time taken so far, pauses aside. */
  get costMs(): number {
    return performance.now() - this.workStartMs;
  }

  async pause(): Promise<void> {
    const pausedAtMs = performance.now();
    await this.giveWay();
    this.sliceStartMs = performance.now();
    this.workStartMs += this.sliceStartMs - pausedAtMs;
  }
}

/** For work that nobody waits for: gives way for a moment, and for longer if other work filled that moment. */
export async function pausePolitely(): Promise<void> {
  const before = performance.eventLoopUtilization();
  await sleep(1);
  if (performance.eventLoopUtilization(before).utilization > BUSY_UTILIZATION) await sleep(BUSY_PAUSE_MS);
}

export async function mapInSlices<Item, Result>(
  items: Item[],
  convert: (item: Item, index: number) => Result,
  pacer = new Pacer(),
): Promise<Result[]> {
  const results: Result[] = [];
  for (const item of items) {
    results.push(convert(item, results.length));
    if (pacer.isDue) await pacer.pause();
  }
  return results;
}
