import { hashUnit } from '../../core/hash.js';

/** 53 bits, and never 0. */
const hashOf = (text: string): number => hashUnit(text) * 2 ** 53 || 1;

/**
 * A number for each id, in 32 bytes or so an id and outside the heap, where a Map of a million ids takes 100 MB.
 * It keeps hashes, not ids, so two ids may share an entry, very rarely.
 */
export class IdIndex {
  /** Pairs of a hash and its value, by open addressing. */
  private pairs = new Float64Array(2048);
  private count = 0;

  get(id: string): number | undefined {
    const slot = this.slotOf(hashOf(id));
    return this.pairs[slot] === 0 ? undefined : this.pairs[slot + 1];
  }

  /** Sets the value only if the id is new, and says whether it was. */
  add(id: string, value: number): boolean {
    const hash = hashOf(id);
    if (this.pairs[this.slotOf(hash)] !== 0) return false;
    this.put(hash, value);
    if (++this.count > (this.pairs.length / 2) * 0.7) this.grow();
    return true;
  }

  /** For an id that was added. */
  set(id: string, value: number): void {
    this.put(hashOf(id), value);
  }

  private put(hash: number, value: number): void {
    const slot = this.slotOf(hash);
    this.pairs[slot] = hash;
    this.pairs[slot + 1] = value;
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
    for (let slot = 0; slot < old.length; slot += 2) if (old[slot] !== 0) this.put(old[slot], old[slot + 1]);
  }
}
