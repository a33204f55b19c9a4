import * as tf from '@tensorflow/tfjs-core';
import type { Layer } from '../../models/parameters.js';
import { valuesOf } from './backend.js';
import type { Rows } from './rows.js';

/** What a forward pass leaves for the backward one. `activations` has each layer's input. */
interface Pass {
  rows: number[];
  mask?: tf.Tensor;
  weights: tf.Tensor[];
  activations: tf.Tensor[];
}

function addRow(
  into: Float32Array,
  to: number,
  values: Float32Array,
  from: number,
  units: number,
  factor: number,
): void {
  for (let unit = 0; unit < units; unit++) into[to + unit] += factor * values[from + unit];
}

/** The layers with the first one's inputs in the order of `Rows.columns`, or with `back`, in their own order again. */
export function reordered([first, ...others]: Layer[], { columns }: Rows, back = false): Layer[] {
  const units = first.bias.length;
  const weights = new Float32Array(first.weights.length);
  for (const [place, column] of columns.entries()) {
    const [from, to] = back ? [place, column] : [column, place];
    weights.set(first.weights.subarray(from * units, (from + 1) * units), to * units);
  }
  return structuredClone([{ weights, bias: first.bias }, ...others]);
}

/**
 * The network in TensorFlow.js, for batches of one size. Rare inputs are looked up and added, as an embedding is.
 * The backward pass is written out, because the WASM backend multiplies by a transposed matrix several times more
 * slowly than it transposes first, and the stock gradients do the former. Call its methods inside one `tf.tidy`.
 */
export class Perceptron {
  private readonly batch: Float32Array;
  private readonly rareSums: Float32Array;
  private readonly firstGradient: Float32Array;
  private last: Pass = { rows: [], weights: [], activations: [] };

  /** `layers` are `reordered`, and are read anew at each pass. */
  constructor(
    private readonly layers: Layer[],
    private readonly inputs: Rows,
    batchSize: number,
  ) {
    this.batch = new Float32Array(batchSize * inputs.commonCount);
    this.rareSums = new Float32Array(batchSize * layers[0].bias.length);
    this.firstGradient = new Float32Array(layers[0].weights.length);
  }

  /**
   * The outputs, one row after another, valid until the next operation. `mask` is for the first hidden layer: 0 for
   * a dropped unit, and 1/(1 − dropout) for a kept one.
   */
  forward(rows: number[], mask?: tf.Tensor): Float32Array {
    const { layers, inputs, batch, rareSums } = this;
    const units = layers[0].bias.length;
    inputs.fill(rows, batch);
    rareSums.fill(0);
    inputs.eachRare(rows, (at, place, value) =>
      addRow(rareSums, at * units, layers[0].weights, place * units, units, value),
    );
    const matrixOf = (values: Float32Array, height: number, width: number): tf.Tensor2D =>
      tf.tensor2d(values.subarray(0, height * width), [height, width]);
    let values: tf.Tensor = matrixOf(batch, rows.length, inputs.commonCount);
    this.last = { rows, mask, weights: [], activations: [] };
    for (const [index, layer] of layers.entries()) {
      const b = matrixOf(layer.weights, values.shape[1] as number, layer.bias.length);
      this.last.weights.push(b);
      this.last.activations.push(values);
      const activation = index > 0 && index < layers.length - 1 ? 'relu' : 'linear';
      values = tf.fused.matMul({ a: values, b, bias: tf.tensor1d(layer.bias), activation });
      if (index === 0) values = tf.relu(tf.add(values, matrixOf(rareSums, rows.length, units)));
      if (index === 0 && mask) values = tf.mul(values, mask);
    }
    return valuesOf(values);
  }

  /** From the gradient at the outputs, calls `take` with that of each layer's weights (2 × its index) and bias (one more). */
  backward(atOutput: Float32Array, take: (index: number, gradient: Float32Array) => void): void {
    const { rows, mask, weights, activations } = this.last;
    const ones = tf.ones([1, rows.length]);
    let gradient: tf.Tensor = tf.tensor2d(atOutput, [rows.length, atOutput.length / rows.length]);
    for (let layer = weights.length - 1; ; layer--) {
      take(2 * layer + 1, valuesOf(tf.matMul(ones, gradient)));
      const ofWeights = tf.matMul(tf.transpose(activations[layer]), gradient);
      if (layer === 0) {
        take(0, this.withRare(ofWeights, gradient));
        return;
      }
      take(2 * layer, valuesOf(ofWeights));
      const incoming = tf.matMul(gradient, tf.transpose(weights[layer]));
      gradient = tf.mul(layer === 1 && mask ? tf.mul(incoming, mask) : incoming, tf.step(activations[layer]));
    }
  }

  private withRare(ofCommon: tf.Tensor, atUnits: tf.Tensor): Float32Array {
    const { firstGradient } = this;
    const units = this.layers[0].bias.length;
    firstGradient.fill(0, ofCommon.size).set(valuesOf(ofCommon));
    const slopes = valuesOf(atUnits);
    this.inputs.eachRare(this.last.rows, (at, place, value) =>
      addRow(firstGradient, place * units, slopes, at * units, units, value),
    );
    return firstGradient;
  }
}
