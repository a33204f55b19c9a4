import { setImmediate } from 'node:timers/promises';

/** Short beside the 10 ms that a lookup may take, and long beside the cost of giving way. */
const SLICE_MS = 1;

/** Cuts long work into slices, so that lookups are answered between them: `if (pacer.isDue) await pacer.pause()`. */
export class Pacer {
  private sliceStartMs = performance.now();

  constructor(private readonly giveWay: () => Promise<unknown> = setImmediate) {}

  get isDue(): boolean {
    return performance.now() - this.sliceStartMs >= SLICE_MS;
  }

  async pause(): Promise<void> {
    await this.giveWay();
    this.sliceStartMs = performance.now();
  }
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
