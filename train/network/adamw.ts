const MEAN_DECAY = 0.9;
const SQUARE_DECAY = 0.99;
const EPSILON = 1e-8;
/** Step t weighs about t to this power in the average, which so rests on the last fifth of however many there were. */
const AVERAGE_POWER = 6;

/**
 * Adam with decoupled weight decay, for one array of weights, which it changes in place. It also keeps their running
 * average. That is as smooth as weights whose rate has been lowered to zero, and can be had after any step.
 */
export class AdamW {
  readonly average: Float32Array;
  private readonly means: Float32Array;
  private readonly squares: Float32Array;
  private steps = 0;

  constructor(
    private readonly weights: Float32Array,
    private readonly weightDecay: number,
    /** The steps that made `weights`, if they are an average already. */
    private readonly stepsBefore = 0,
  ) {
    this.average = weights.slice();
    this.means = new Float32Array(weights.length);
    this.squares = new Float32Array(weights.length);
  }

  /** The running sums leave out their (1 − decay) factors, which `stepSize` puts back. */
  step(gradient: Float32Array, rate: number): void {
    const { weights, means, squares, average } = this;
    this.steps++;
    const meanScale = (1 - MEAN_DECAY) / (1 - MEAN_DECAY ** this.steps);
    const squareScale = (1 - SQUARE_DECAY) / (1 - SQUARE_DECAY ** this.steps);
    const stepSize = (rate * meanScale) / Math.sqrt(squareScale);
    const kept = 1 - rate * this.weightDecay;
    const newShare = (AVERAGE_POWER + 1) / (AVERAGE_POWER + this.stepsBefore + this.steps);
    for (let at = 0; at < weights.length; at++) {
      const mean = MEAN_DECAY * means[at] + gradient[at];
      const square = SQUARE_DECAY * squares[at] + gradient[at] * gradient[at];
      const weight = kept * weights[at] - (stepSize * mean) / (Math.sqrt(square) + EPSILON);
      means[at] = mean;
      squares[at] = square;
      weights[at] = weight;
      average[at] += newShare * (weight - average[at]);
    }
  }
}
