const WARM_UP_STEPS = 30;
/** The rate falls with the root of the steps, from about this many on. */
const SLOWING_STEPS = 300;
const MEAN_DECAY = 0.9;
const SQUARE_DECAY = 0.99;
const EPSILON = 1e-8;
/** Step t weighs about t to this power in the average, which so rests on the last fifth of however many there were. */
const AVERAGE_POWER = 6;

/**
 * One array of weights under Adam with decoupled weight decay. It also has their running average, which is as smooth as
 * weights whose rate has been lowered to zero, and can be had after any step.
 */
export class AdamW {
  /** These are doubles, since converting each to a float and back would take as long as the step. */
  readonly average: Float64Array;
  private readonly means: Float64Array;
  private readonly squares: Float64Array;

  /** It moves `weights` in place. */
  constructor(
    private readonly weights: Float32Array,
    private readonly weightDecay: number,
    private readonly peakRate: number,
  ) {
    this.average = new Float64Array(weights);
    this.means = new Float64Array(weights.length);
    this.squares = new Float64Array(weights.length);
  }

  /** Takes step number `step`, counted from 1. The running sums leave out their (1 − decay) factors, which `stepSize` puts back. */
  move(gradient: Float32Array, step: number): void {
    const { weights, means, squares, average, weightDecay, peakRate } = this;
    const rate = (peakRate * Math.min(1, step / WARM_UP_STEPS)) / Math.sqrt(1 + step / SLOWING_STEPS);
    const meanScale = (1 - MEAN_DECAY) / (1 - MEAN_DECAY ** step);
    const squareScale = (1 - SQUARE_DECAY) / (1 - SQUARE_DECAY ** step);
    // Read back from an array, or V8 moves the powers into the loop, which makes it ten times as slow. Destructuring
    // would box them.
    const factors = Float64Array.of(
      (rate * meanScale) / Math.sqrt(squareScale),
      1 - rate * weightDecay,
      (AVERAGE_POWER + 1) / (AVERAGE_POWER + step),
    );
    const stepSize = factors[0];
    const kept = factors[1];
    const newShare = factors[2];
    for (let at = 0; at < weights.length; at++) {
      const slope = gradient[at];
      const mean = MEAN_DECAY * means[at] + slope;
      const square = SQUARE_DECAY * squares[at] + slope * slope;
      const weight = kept * weights[at] - (stepSize * mean) / (Math.sqrt(square) + EPSILON);
      means[at] = mean;
      squares[at] = square;
      weights[at] = weight;
      average[at] += newShare * (weight - average[at]);
    }
  }
}
