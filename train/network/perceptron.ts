import * as tf from '@tensorflow/tfjs-core';
import type { Layer } from '../../models/parameters.js';

/** Each layer's input, and last the network's output. */
export type Activations = tf.Tensor2D[];

/**
 * The network in TensorFlow.js. Its backward pass is written out, because the WASM backend multiplies by a transposed
 * matrix several times more slowly than it transposes first, and the stock gradients do the former.
 */
export class Perceptron {
  /** Weights, then bias, for each layer in turn. */
  readonly variables: tf.Variable[];

  constructor(layers: Layer[]) {
    this.variables = tf.tidy(() =>
      layers.flatMap(({ weights, bias }) => [
        tf.variable(tf.tensor2d(weights, [weights.length / bias.length, bias.length])),
        tf.variable(tf.tensor1d(bias)),
      ]),
    );
  }

  /** `masks` has one for each hidden layer: 0 for a dropped unit, and 1/(1 − dropout) for a kept one. */
  forward(inputs: tf.Tensor2D, masks: tf.Tensor2D[] = []): Activations {
    const activations = [inputs];
    const layers = this.variables.length / 2;
    for (let layer = 0; layer < layers; layer++) {
      const [b, bias] = this.variables.slice(2 * layer);
      const activation = layer < layers - 1 ? 'relu' : 'linear';
      const outputs = tf.fused.matMul({ a: activations[layer], b, bias, activation });
      activations.push((masks[layer] ? tf.mul(outputs, masks[layer]) : outputs) as tf.Tensor2D);
    }
    return activations;
  }

  /** The gradient for each of `variables`, from the gradient at the output. */
  backward(
    activations: Activations,
    masks: tf.Tensor2D[],
    outputGradient: tf.Tensor2D,
    transposedInputs: tf.Tensor2D,
  ): tf.Tensor[] {
    const gradients: tf.Tensor[] = [];
    const ones = tf.ones([1, outputGradient.shape[0]]);
    let gradient: tf.Tensor = outputGradient;
    for (let layer = activations.length - 2; layer >= 0; layer--) {
      const biasGradient = tf.reshape(tf.matMul(ones, gradient), [-1]);
      const transposed = layer === 0 ? transposedInputs : tf.transpose(activations[layer]);
      gradients.unshift(tf.matMul(transposed, gradient), biasGradient);
      if (layer === 0) break;
      const incoming = tf.matMul(gradient, tf.transpose(this.variables[2 * layer]));
      gradient = tf.mul(tf.mul(incoming, masks[layer - 1]), tf.step(activations[layer]));
    }
    return gradients;
  }

  toLayers(): Layer[] {
    const values = this.variables.map((variable) => Float32Array.from(variable.dataSync()));
    return Array.from({ length: values.length / 2 }, (_, layer) => ({
      weights: values[2 * layer],
      bias: values[2 * layer + 1],
    }));
  }

  dispose(): void {
    tf.dispose(this.variables);
  }
}
