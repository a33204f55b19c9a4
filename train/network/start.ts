import { randomNormal } from 'd3-random';
import type { Layer } from '../../models/parameters.js';

const MIN_START_GAP = 0.01;

/** A network that gives every row the same `quantiles`, with random hidden layers behind an output layer of zeros. `firstScale` shrinks the first one's weights. */
export function startingLayers(
  widths: number[],
  quantiles: number[],
  middle: number,
  random: () => number,
  firstScale = 1,
): Layer[] {
  const normal = randomNormal.source(random)();
  const hidden = widths.slice(1).map((units, layer) => ({
    weights: new Float32Array(widths[layer] * units).map(
      () => normal() * Math.sqrt(1 / widths[layer]) * (layer === 0 ? firstScale : 1),
    ),
    bias: new Float32Array(units),
  }));
  const bias = Float32Array.from(quantiles, (quantile, k) => {
    const gap = Math.max(Math.abs(quantile - quantiles[k + Math.sign(middle - k)]), MIN_START_GAP);
    return k === middle ? quantile : gap + Math.log(-Math.expm1(-gap));
  });
  return [...hidden, { weights: new Float32Array(widths[widths.length - 1] * quantiles.length), bias }];
}
