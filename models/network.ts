import type { Layer } from './parameters.js';

/** Keeps neighbouring quantiles apart where softplus underflows. */
const MIN_GAP = 1e-6;

function softplus(x: number): number {
  return x > 20 ? x : Math.log1p(Math.exp(x));
}

/**
 * Turns the network's outputs, from `offset`, into quantiles that cannot cross: the output at `middle` is the median,
 * and every other one is, through softplus, the gap to its neighbour on the median's side.
 */
export function toQuantiles(outputs: ArrayLike<number>, offset: number, middle: number, quantiles: Float64Array): void {
  quantiles[middle] = outputs[offset + middle];
  for (let k = middle + 1; k < quantiles.length; k++) {
    quantiles[k] = quantiles[k - 1] + softplus(outputs[offset + k]) + MIN_GAP;
  }
  for (let k = middle - 1; k >= 0; k--) {
    quantiles[k] = quantiles[k + 1] - softplus(outputs[offset + k]) - MIN_GAP;
  }
}

/** The forward pass of a multilayer perceptron with ReLU, for one row and without TensorFlow.js. */
export class Network {
  private readonly outputs: Float32Array[];
  private readonly sums: Float64Array;
  private readonly active: Int32Array;

  constructor(private readonly layers: Layer[]) {
    this.outputs = layers.map(({ bias }) => new Float32Array(bias.length));
    this.sums = new Float64Array(Math.max(...layers.map(({ bias }) => bias.length)));
    this.active = new Int32Array(Math.max(...layers.map(({ weights, bias }) => weights.length / bias.length)));
  }

  /** The result is overwritten by the next call. */
  forward(inputs: Float32Array): Float32Array {
    let values = inputs;
    for (let index = 0; index < this.layers.length; index++) {
      const outputs = this.outputs[index];
      const floor = index < this.layers.length - 1 ? 0 : -Infinity;
      this.multiply(values, this.layers[index]);
      for (let unit = 0; unit < outputs.length; unit++) outputs[unit] = Math.max(this.sums[unit], floor);
      values = outputs;
    }
    return values;
  }

  /** Most inputs are zero (one-hot columns, ReLU) and are skipped; taking the rest four at a time saves stores. */
  private multiply(inputs: Float32Array, { weights, bias }: Layer): void {
    const { sums, active } = this;
    const width = bias.length;
    let count = 0;
    for (let input = 0; input < inputs.length; input++) {
      if (inputs[input] !== 0) active[count++] = input;
    }
    sums.set(bias);
    let next = 0;
    for (; next + 4 <= count; next += 4) {
      const a = inputs[active[next]];
      const b = inputs[active[next + 1]];
      const c = inputs[active[next + 2]];
      const d = inputs[active[next + 3]];
      const rowA = active[next] * width;
      const rowB = active[next + 1] * width;
      const rowC = active[next + 2] * width;
      const rowD = active[next + 3] * width;
      for (let unit = 0; unit < width; unit++) {
        sums[unit] +=
          a * weights[rowA + unit] + b * weights[rowB + unit] + c * weights[rowC + unit] + d * weights[rowD + unit];
      }
    }
    for (; next < count; next++) {
      const value = inputs[active[next]];
      const row = active[next] * width;
      for (let unit = 0; unit < width; unit++) sums[unit] += value * weights[row + unit];
    }
  }
}
