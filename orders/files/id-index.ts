import { hashUnit } from '../../core/hash.js';

/** 53 bits, and never 0. */
const hashOf = (text: string): number => hashUnit(text) * 2 ** 53 || 1;

/**
 * A number for each id, 0 at first, in 32 bytes or so an id and outside the heap, where a Map of a million ids takes
 * 100 MB. It keeps hashes, not ids, so two ids may share an entry, very rarely.
 */
export class IdIndex {
  /** Pairs of a hash and its value, by open addressing. */
  private pairs = new Float64Array(2048);
  private count = 0;

  get(id: string): number {
    return this.pairs[this.slotOf(hashOf(id)) + 1];
  }

  /** Adds to the id's number, and gives the sum. */
  add(id: string, amount: number): number {
    if (this.count > (this.pairs.length / 2) * 0.7) this.grow();
    return this.addAt(hashOf(id), amount);
  }

  private addAt(hash: number, amount: number): number {
    const slot = this.slotOf(hash);
    if (this.pairs[slot] === 0) this.count++;
    this.pairs[slot] = hash;
    this.pairs[slot + 1] += amount;
    return this.pairs[slot + 1];
  }

  private slotOf(hash: number): number {
    const mask = this.pairs.length - 1;
    let slot = (hash << 1) & mask;
    while (this.pairs[slot] !== 0 && this.pairs[slot] !== hash) slot = (slot + 2) & mask;
    return slot;
  }

  private grow(): void {
    const old = this.pairs;
    this.pairs = new Float64Array(old.length * 2);
    this.count = 0;
    for (let slot = 0; slot < old.length; slot += 2) if (old[slot] !== 0) this.addAt(old[slot], old[slot + 1]);
  }
}
