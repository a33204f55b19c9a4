import { sharedArray } from './second-thread.js';

const MEAN_DECAY = 0.9;
const SQUARE_DECAY = 0.99;
const EPSILON = 1e-8;
/** Step t weighs about t to this power in the average, which so rests on the last fifth of however many there were. */
const AVERAGE_POWER = 6;

/**
 * One array of weights under Adam with decoupled weight decay. It also has their running average, which is as smooth as
 * weights whose rate has been lowered to zero, and can be had after any step.
 */
export interface AdamW {
  weights: Float32Array;
  average: Float32Array;
  means: Float32Array;
  squares: Float32Array;
  weightDecay: number;
  /** The steps that made the first weights, if they are an average already. */
  stepsBefore: number;
}

export function adamW(start: Float32Array, weightDecay: number, stepsBefore: number): AdamW {
  const [weights, average, means, squares] = [0, 0, 0, 0].map(() => sharedArray(Float32Array, start.length));
  weights.set(start);
  average.set(start);
  return { weights, average, means, squares, weightDecay, stepsBefore };
}

/**
 * Takes step number `step`, counted from 1, for the weights from `first` to `end`. The running sums leave out their
 * (1 − decay) factors, which `stepSize` puts back.
 */
export function moveWeights(
  { weights, means, squares, average, weightDecay, stepsBefore }: AdamW,
  gradient: Float32Array,
  { step, rate, first, end }: { step: number; rate: number; first: number; end: number },
): void {
  const meanScale = (1 - MEAN_DECAY) / (1 - MEAN_DECAY ** step);
  const squareScale = (1 - SQUARE_DECAY) / (1 - SQUARE_DECAY ** step);
  // Read back from an array, or V8 moves the powers into the loop, which makes it ten times as slow.
  const [stepSize, kept, newShare] = Float64Array.of(
    (rate * meanScale) / Math.sqrt(squareScale),
    1 - rate * weightDecay,
    (AVERAGE_POWER + 1) / (AVERAGE_POWER + stepsBefore + step),
  );
  for (let at = first; at < end; at++) {
    const mean = MEAN_DECAY * means[at] + gradient[at];
    const square = SQUARE_DECAY * squares[at] + gradient[at] * gradient[at];
    const weight = kept * weights[at] - (stepSize * mean) / (Math.sqrt(square) + EPSILON);
    means[at] = mean;
    squares[at] = square;
    weights[at] = weight;
    average[at] += newShare * (weight - average[at]);
  }
}
