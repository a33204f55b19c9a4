/** Deliveries of prior belief that a value is ordinary. */
const PRIOR = 2;

/**
 * Decaying counts of deliveries seen and deliveries expected, for each slot, half-life and band. Old counts are
 * never touched: new ones weigh exponentially more instead, which doubles allow for about a thousand half-lives.
 */
export class Tally {
  /** How many inputs `read` writes. */
  readonly span: number;
  private readonly counts: Float64Array;
  private weights: number[];

  constructor(
    slots: number,
    private readonly bands: number,
    private readonly halfLivesMs: number[],
  ) {
    this.span = bands * halfLivesMs.length;
    this.counts = new Float64Array(slots * this.span * 2);
    this.weights = halfLivesMs.map(() => 1);
  }

  moveTo(sinceStartMs: number): void {
    this.weights = this.halfLivesMs.map((halfLifeMs) => 2 ** (sinceStartMs / halfLifeMs));
  }

  add(slot: number, band: number, seen: number, expected: number): void {
    for (let life = 0; life < this.weights.length; life++) {
      const at = 2 * (slot * this.span + life * this.bands + band);
      this.counts[at] += seen * this.weights[life];
      this.counts[at + 1] += expected * this.weights[life];
    }
  }

  /**
   * log((seen + 2)/(expected + 2)): above zero for a quick slot, and below for a slow one or a backlog. Slot 0 is all
   * orders together. The others expect its pace, so that a slow week shows in one input and not in every one.
   */
  read(slot: number, into: Float32Array, offset: number): void {
    const { counts, span } = this;
    for (let index = 0; index < span; index++) {
      const prior = PRIOR * this.weights[Math.floor(index / this.bands)];
      const pace = slot === 0 ? 1 : (counts[2 * index] + prior) / (counts[2 * index + 1] + prior);
      const at = 2 * (slot * span + index);
      into[offset + index] = Math.log((counts[at] + prior) / (pace * counts[at + 1] + prior));
    }
  }
}
