import * as tf from '@tensorflow/tfjs-core';

const MEAN_DECAY = 0.9;
const SQUARE_DECAY = 0.99;
const EPSILON = 1e-8;

/** Adam with decoupled weight decay and a rate for each step; `tf.train.adam` has neither. Biases do not decay. */
export class AdamW {
  private readonly means: tf.Variable[];
  private readonly squares: tf.Variable[];
  private steps = 0;

  constructor(
    private readonly variables: tf.Variable[],
    private readonly weightDecay: number,
  ) {
    const zeros = (): tf.Variable[] => tf.tidy(() => variables.map(({ shape }) => tf.variable(tf.zeros(shape))));
    this.means = zeros();
    this.squares = zeros();
  }

  /** Call inside `tf.tidy`. The running sums leave out their (1 − decay) factors, which `stepSize` puts back. */
  step(gradients: tf.Tensor[], rate: number): void {
    this.steps++;
    const meanScale = (1 - MEAN_DECAY) / (1 - MEAN_DECAY ** this.steps);
    const squareScale = (1 - SQUARE_DECAY) / (1 - SQUARE_DECAY ** this.steps);
    const stepSize = (rate * meanScale) / Math.sqrt(squareScale);
    for (const [index, variable] of this.variables.entries()) {
      const [mean, square, gradient] = [this.means[index], this.squares[index], gradients[index]];
      mean.assign(tf.add(tf.mul(mean, MEAN_DECAY), gradient));
      square.assign(tf.add(tf.mul(square, SQUARE_DECAY), tf.mul(gradient, gradient)));
      const change = tf.mul(tf.div(mean, tf.add(tf.sqrt(square), EPSILON)), stepSize);
      const kept = variable.rank > 1 ? tf.mul(variable, 1 - rate * this.weightDecay) : variable;
      variable.assign(tf.sub(kept, change));
    }
  }

  dispose(): void {
    tf.dispose([...this.means, ...this.squares]);
  }
}
