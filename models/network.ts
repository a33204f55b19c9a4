import { sum } from '../core/statistics.js';
import { BLOCK_UNITS, Kernel, LIST_BYTES } from './kernel.js';
import type { Layer } from './parameters.js';

/** Keeps neighbouring quantiles apart where softplus underflows. */
const MIN_GAP = 1e-6;

export function softplus(x: number): number {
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

/** One for the process: each WebAssembly memory reserves gigabytes of addresses. */
let shared: { kernel: Kernel; holds?: Float32Array } | undefined;

function blocksOf({ bias }: Layer): number {
  return Math.ceil(bias.length / BLOCK_UNITS);
}

function inputsOf({ weights, bias }: Layer): number {
  return weights.length / bias.length;
}

function packedLength(layer: Layer): number {
  return blocksOf(layer) * BLOCK_UNITS * (inputsOf(layer) + 1);
}

/** Writes a layer as the kernel reads it. Units that only fill up the last block stay at zero. */
function pack(layer: Layer, into: Float32Array, start: number): void {
  const { weights, bias } = layer;
  const inputs = inputsOf(layer);
  for (let unit = 0; unit < bias.length; unit++) {
    const lane = unit % BLOCK_UNITS;
    const at = start + (unit - lane) * (inputs + 1) + lane;
    into[at] = bias[unit];
    for (let row = 0; row < inputs; row++) into[at + (row + 1) * BLOCK_UNITS] = weights[row * bias.length + unit];
  }
}

/** The mean output of some multilayer perceptrons with ReLU, for one row and without TensorFlow.js. */
export class Networks {
  private readonly packed: Float32Array;
  private readonly plans: { start: number; inputs: number; blocks: number }[][];
  /** Past the weights lie three arrays of this length, for the inputs and each layer's outputs in turn, and a list. */
  private readonly widest: number;
  private readonly outputs: Float64Array;

  constructor(networks: Layer[][]) {
    const all = networks.flat();
    this.packed = new Float32Array(sum(all.map(packedLength)));
    this.widest = Math.max(...all.flatMap((layer) => [inputsOf(layer), blocksOf(layer) * BLOCK_UNITS]));
    this.outputs = new Float64Array(all[all.length - 1].bias.length);
    let end = 0;
    this.plans = networks.map((layers) =>
      layers.map((layer) => {
        const start = end;
        pack(layer, this.packed, start);
        end += packedLength(layer);
        return { start, inputs: inputsOf(layer), blocks: blocksOf(layer) };
      }),
    );
  }

  /** The result is overwritten by the next call. */
  forward(inputs: Float32Array): Float64Array {
    const { packed, plans, widest, outputs } = this;
    const { dense, floats } = this.loaded();
    const list = packed.length + 3 * widest;
    floats.set(inputs, packed.length);
    outputs.fill(0);
    for (const layers of plans) {
      let from = packed.length;
      for (let index = 0; index < layers.length; index++) {
        const { start, inputs: count, blocks } = layers[index];
        const to = packed.length + (1 + (index % 2)) * widest;
        dense(4 * from, count, 4 * start, 4 * to, blocks, index < layers.length - 1 ? 0 : -Infinity, 4 * list);
        from = to;
      }
      for (let unit = 0; unit < outputs.length; unit++) outputs[unit] += floats[from + unit] / plans.length;
    }
    return outputs;
  }

  private loaded(): Kernel {
    shared ??= { kernel: new Kernel() };
    const { kernel, holds } = shared;
    if (holds === this.packed) return kernel;
    kernel.reserve(this.packed.byteLength + (3 * 4 + LIST_BYTES) * this.widest);
    kernel.floats.set(this.packed);
    shared.holds = this.packed;
    return kernel;
  }
}
