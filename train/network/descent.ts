import type { Layer } from '../../models/parameters.js';
import { adamW } from './adamw.js';
import { reordered } from './perceptron.js';
import { offer, sharedArray } from './second-thread.js';
import { layersOf, type Problem, type Steps, takeSteps } from './steps.js';
import { abandon, tasksOf } from './tasks.js';

const WEIGHT_DECAY = 0.05;
/** A larger batch is cut into parts of this many rows, for two threads. Smaller parts would be mostly overhead. */
const PART_ROWS = 128;

/** Gives each of `rows` once in a random order, then again in another, for ever. */
function shuffled(rows: Int32Array, random: () => number): () => number {
  let left = 0;
  return () => {
    left ||= rows.length;
    const pick = Math.floor(random() * left);
    const row = rows[pick];
    rows[pick] = rows[--left];
    rows[left] = row;
    return row;
  };
}

/**
 * Trains one network by minibatch gradient descent, and keeps it as it stood after each of some counts of `steps`.
 * The same arguments and backend give the same layers, on one thread or two.
 */
export class Descent {
  private readonly runs: Steps[];
  private reached = 0;

  constructor(
    problem: Problem,
    rows: number[],
    start: Layer[],
    { batchSize, dropout, steps }: { batchSize: number; dropout: number; steps: number[] },
    random: () => number,
    /** The steps that made `start`, if it has learned already. */
    stepsBefore = 0,
  ) {
    const optimizers = reordered(start, problem.inputs).flatMap(({ weights, bias }) => [
      adamW(weights, WEIGHT_DECAY, stepsBefore),
      adamW(bias, 0, stepsBefore),
    ]);
    const likeWeights = (): Float32Array[] =>
      optimizers.map(({ weights }) => sharedArray(Float32Array, weights.length));
    const partRows = Math.min(batchSize, PART_ROWS);
    const gradients = Array.from({ length: batchSize / partRows }, likeWeights);
    const maskPool = sharedArray(Float32Array, 4 * batchSize * Math.max(...start.map(({ bias }) => bias.length)));
    for (let at = 0; at < maskPool.length; at++) maskPool[at] = random() < dropout ? 0 : 1 / (1 - dropout);
    const nextRow = shuffled(Int32Array.from(rows), random);
    this.runs = steps.map((until, run) => {
      const taken = steps[run - 1] ?? 0;
      const maskStarts = new Int32Array(until - taken);
      const batches = new Int32Array(maskStarts.length * batchSize);
      for (let step = 0; step < maskStarts.length; step++) {
        for (let at = 0; at < batchSize; at++) batches[step * batchSize + at] = nextRow();
        maskStarts[step] = Math.floor(random() * (maskPool.length - batchSize * start[0].bias.length));
      }
      const [result, tasks] = [likeWeights(), tasksOf(2 * maskStarts.length, gradients.length)];
      return { problem, optimizers, gradients, maskPool, partRows, taken, rows: batches, maskStarts, result, tasks };
    });
  }

  /** Has the second thread work on some descents, one run of steps of each in turn, while this one does other things. */
  static begin(descents: Descent[]): void {
    for (const run of descents[0].runs.keys()) for (const { runs } of descents) offer(runs[run]);
  }

  /** Their networks at the next count of steps. The second thread starts with the first, so this one does with the last. */
  static next(descents: Descent[]): Layer[][] {
    const networks = descents.toReversed().map((descent) => {
      const steps = descent.runs[descent.reached++];
      takeSteps(steps);
      return reordered(layersOf(steps.result), steps.problem.inputs, true);
    });
    return networks.reverse();
  }

  /** Frees the second thread of the steps that are left. */
  cancel(): void {
    for (const { tasks } of this.runs.toReversed()) abandon(tasks);
  }
}
