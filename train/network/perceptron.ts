import * as tf from '@tensorflow/tfjs-core';
import { randomLcg, randomNormal } from 'd3-random';
import type { Layer } from '../../models/parameters.js';
import { valuesOf } from './backend.js';
import { eachRare, fillCommon, type Rows } from './rows.js';

/** What a forward pass leaves for the backward one. `activations` has each layer's input. */
interface Pass {
  rows: Int32Array;
  mask?: tf.Tensor;
  weights: tf.Tensor[];
  activations: tf.Tensor[];
}

function addRow(into: Float32Array, to: number, values: Float32Array, from: number, units: number, by: number): void {
  for (let unit = 0; unit < units; unit++) into[to + unit] += by * values[from + unit];
}

const MIN_START_GAP = 0.01;
/** Random first weights mix a telling input with idle ones, and a short run hardly moves them. Small ones are soon outgrown. */
const FIRST_SCALE = 0.25;

/**
 * A network that gives every row the same `quantiles`, with random hidden layers behind an output layer of zeros.
 * Each layer has its own draws, so that one more input leaves the later layers as they were.
 */
export function startingLayers(widths: number[], quantiles: number[], middle: number, random: () => number): Layer[] {
  const hidden = widths.slice(1).map((units, layer) => {
    const normal = randomNormal.source(randomLcg(random()))(
      0,
      (layer === 0 ? FIRST_SCALE : 1) / Math.sqrt(widths[layer]),
    );
    return { weights: new Float32Array(widths[layer] * units).map(() => normal()), bias: new Float32Array(units) };
  });
  const bias = Float32Array.from(quantiles, (quantile, k) => {
    const gap = Math.max(Math.abs(quantile - quantiles[k + Math.sign(middle - k)]), MIN_START_GAP);
    return k === middle ? quantile : gap + Math.log(-Math.expm1(-gap));
  });
  return [...hidden, { weights: new Float32Array(widths[widths.length - 1] * quantiles.length), bias }];
}

/** The layers with the first one's inputs in the order of `Rows.columns`, or with `back`, in their own order again. */
export function reordered([first, ...others]: Layer[], { columns }: Rows, back = false): Layer[] {
  const units = first.bias.length;
  const weights = new Float32Array(first.weights.length);
  for (const [place, column] of columns.entries()) {
    const [from, to] = back ? [place, column] : [column, place];
    weights.set(first.weights.subarray(from * units, (from + 1) * units), to * units);
  }
  return [
    { weights, bias: first.bias.slice() },
    ...others.map((one) => ({ weights: one.weights.slice(), bias: one.bias.slice() })),
  ];
}

/**
 * The network in TensorFlow.js, for batches of one size. Rare inputs are looked up and added, as an embedding is.
 * The backward pass is written out, because the WASM backend multiplies by a transposed matrix several times more
 * slowly than it transposes first, and the stock gradients do the former. Call its methods inside one `tf.tidy`.
 */
export class Perceptron {
  private readonly batch: Float32Array;
  private readonly rareSums: Float32Array;
  private last: Pass = { rows: new Int32Array(0), weights: [], activations: [] };

  /** `layers` are `reordered`, and are read anew at each pass. */
  constructor(
    private readonly layers: Layer[],
    private readonly inputs: Rows,
    batchSize: number,
  ) {
    this.batch = new Float32Array(batchSize * inputs.commonCount);
    this.rareSums = new Float32Array(batchSize * layers[0].bias.length);
  }

  /**
   * The outputs, one row after another, valid until the next operation. `mask` is for the first hidden layer: 0 for
   * a dropped unit, and 1/(1 − dropout) for a kept one.
   */
  forward(rows: Int32Array, mask?: tf.Tensor): Float32Array {
    const { layers, inputs, batch, rareSums } = this;
    const units = layers[0].bias.length;
    fillCommon(inputs, rows, batch);
    rareSums.fill(0);
    eachRare(inputs, rows, (at, place, value) =>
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

  /** From the gradient at the outputs, writes that of each layer's weights (at 2 × its index) and bias (one more). */
  backward(atOutput: Float32Array, into: Float32Array[]): void {
    const { rows, mask, weights, activations } = this.last;
    const ones = tf.ones([1, rows.length]);
    let gradient: tf.Tensor = tf.tensor2d(atOutput, [rows.length, atOutput.length / rows.length]);
    for (let layer = weights.length - 1; ; layer--) {
      into[2 * layer + 1].set(valuesOf(tf.matMul(ones, gradient)));
      into[2 * layer].set(valuesOf(tf.matMul(tf.transpose(activations[layer]), gradient)));
      if (layer === 0) break;
      const incoming = tf.matMul(gradient, tf.transpose(weights[layer]));
      gradient = tf.mul(layer === 1 && mask ? tf.mul(incoming, mask) : incoming, tf.step(activations[layer]));
    }
    const units = this.layers[0].bias.length;
    const slopes = valuesOf(gradient);
    into[0].fill(0, weights[0].size);
    eachRare(this.inputs, rows, (at, place, value) => addRow(into[0], place * units, slopes, at * units, units, value));
  }
}

const FORWARD_ROWS = 512;

/** A network's outputs for some of the rows, one row after another. */
export function outputsOf(layers: Layer[], inputs: Rows, rows: number[]): Float32Array {
  const count = layers[layers.length - 1].bias.length;
  const outputs = new Float32Array(rows.length * count);
  const network = new Perceptron(reordered(layers, inputs), inputs, FORWARD_ROWS);
  for (let first = 0; first < rows.length; first += FORWARD_ROWS) {
    tf.tidy(() =>
      outputs.set(network.forward(Int32Array.from(rows.slice(first, first + FORWARD_ROWS))), first * count),
    );
  }
  return outputs;
}
