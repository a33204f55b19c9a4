/** Deliveries of prior belief that a value is ordinary. */
const PRIOR = 2;

/**
 * Decaying counts of deliveries seen and deliveries expected, for each slot and band, at a short and a long half-life.
 * Old counts are never touched: new ones weigh exponentially more instead, which doubles allow for about a thousand
 * half-lives.
 */
export class DecayedCounts {
  /** How many inputs `read` writes. */
  readonly span: number;
  private readonly counts: Float64Array;
  private readonly weights = Float64Array.of(1, 1);

  constructor(
    slots: number,
    bands: number,
    private readonly halfLivesMs: [number, number],
  ) {
    this.span = 2 * bands;
    this.counts = new Float64Array(slots * this.span * 2);
  }

  moveTo(sinceStartMs: number): void {
    this.weights.set(this.halfLivesMs.map((halfLifeMs) => 2 ** (sinceStartMs / halfLifeMs)));
  }

  /** To `count` of the slots, from `first` on. A slot of −1 is passed over. */
  add(slots: Int32Array, first: number, count: number, band: number, seen: number, expected: number): void {
    const { counts, span, weights } = this;
    const short = weights[0];
    const long = weights[1];
    for (let index = first; index < first + count; index++) {
      if (slots[index] < 0) continue;
      const at = 2 * (slots[index] * span + 2 * band);
      counts[at] += seen * short;
      counts[at + 1] += expected * short;
      counts[at + 2] += seen * long;
      counts[at + 3] += expected * long;
    }
  }

  /**
   * log((seen + 2)/(expected + 2)): above zero for a quick slot, and below for a slow one or a backlog. Slot 0 is all
   * orders together. The others expect its pace, so that a slow week shows in one input and not in every one.
   */
  read(slot: number, into: Float32Array, offset: number): void {
    const { counts, span } = this;
    for (let index = 0; index < span; index++) {
      const prior = PRIOR * this.weights[index & 1];
      const pace = slot === 0 ? 1 : (counts[2 * index] + prior) / (counts[2 * index + 1] + prior);
      const at = 2 * (slot * span + index);
      into[offset + index] = Math.log((counts[at] + prior) / (pace * counts[at + 1] + prior));
    }
  }
}
