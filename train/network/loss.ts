import { clamp } from '../../core/statistics.js';
import { softplus, toQuantiles } from '../../models/network.js';
import { countAtMost } from '../../models/polyline.js';

/** What a training row is to teach: where the order was delivered, or how far it has come if it is open. */
export interface Target {
  position: number;
  open: boolean;
}

export function pinball(alpha: number, actual: number, quantile: number): number {
  return actual > quantile ? alpha * (actual - quantile) : (1 - alpha) * (quantile - actual);
}

/** Working out the two functions below would take a fifth of each step, so they are read from tables, to 1e-5. */
const TABLE = { end: 20, stepsInOne: 64 };

function tableOf(curve: (x: number) => number): Float64Array {
  return new Float64Array(2 * TABLE.end * TABLE.stepsInOne + 1).map((_, at) =>
    curve(at / TABLE.stepsInOne - TABLE.end),
  );
}

/** Past its ends both functions are straight, so the end segments go on. */
function lookUp(table: Float64Array, x: number): number {
  const place = (x + TABLE.end) * TABLE.stepsInOne;
  const at = clamp(place | 0, 0, table.length - 2);
  return table[at] + (place - at) * (table[at + 1] - table[at]);
}

const SOFTPLUS = tableOf(softplus);
const LOGISTIC = tableOf((x) => 1 / (1 + Math.exp(-x)));
const gapOf = (output: number): number => lookUp(SOFTPLUS, output);

/** The least slope of softplus that a gradient sees, and the output below which it no longer helps a gap to close. */
const MIN_SLOPE = 0.1;
const CLOSED_OUTPUT = -4;

/**
 * The derivative of softplus is the logistic function, which vanishes as a gap closes. Orders with a narrow
 * distribution would keep whatever gaps their first steps left them, some shut and some wide, so it has a floor.
 */
function throughSoftplus(slope: number, output: number): number {
  const derivative = lookUp(LOGISTIC, output);
  return slope * (slope < 0 || output > CLOSED_OUTPUT ? Math.max(derivative, MIN_SLOPE) : derivative);
}

/**
 * Mean pinball loss over the levels, with open orders censored (Pearce et al. 2022). An order open at age c, which its
 * own quantiles put at level p, counts for each alpha above p as delivered at c with weight w = (alpha − p)/(1 − p),
 * and with weight 1 − w at `beyond`, a position past all the data. The weights carry no gradient.
 */
export class CensoredPinballLoss {
  private readonly quantiles: Float64Array;
  private readonly slopes: Float64Array;
  private readonly middle: number;

  constructor(
    private readonly levels: number[],
    private readonly beyond: number,
  ) {
    this.quantiles = new Float64Array(levels.length);
    this.slopes = new Float64Array(levels.length);
    this.middle = levels.indexOf(0.5);
  }

  /** Writes the loss's gradient for the row of `outputs` at `offset` to the same place in `gradient`. */
  slope(outputs: Float32Array, offset: number, { position, open }: Target, gradient: Float32Array): void {
    const { levels, quantiles, slopes, beyond } = this;
    toQuantiles(outputs, offset, this.middle, quantiles, gapOf);
    const reached = open ? this.levelAt(position) : 0;
    for (let k = 0; k < levels.length; k++) {
      const alpha = levels[k];
      const quantile = quantiles[k];
      const weight = open && alpha > reached ? (alpha - reached) / (1 - reached) : 1;
      const covered = +(quantile >= position) * weight + +(quantile >= beyond) * (1 - weight);
      slopes[k] = (covered - alpha) / levels.length;
    }
    this.backThroughGaps(outputs, offset, gradient);
  }

  private levelAt(position: number): number {
    const { levels, quantiles } = this;
    const above = countAtMost(quantiles, position);
    if (above === 0 || above === levels.length) return above === 0 ? 0 : 1;
    const share = (position - quantiles[above - 1]) / (quantiles[above] - quantiles[above - 1]);
    return levels[above - 1] + share * (levels[above] - levels[above - 1]);
  }

  /** A gap moves every quantile further out than itself. */
  private backThroughGaps(outputs: Float32Array, offset: number, gradient: Float32Array): void {
    const { slopes, middle } = this;
    let upper = 0;
    for (let k = slopes.length - 1; k > middle; k--) {
      upper += slopes[k];
      gradient[offset + k] = throughSoftplus(upper, outputs[offset + k]);
    }
    let lower = 0;
    for (let k = 0; k < middle; k++) {
      lower += slopes[k];
      gradient[offset + k] = throughSoftplus(-lower, outputs[offset + k]);
    }
    gradient[offset + middle] = lower + slopes[middle] + upper;
  }
}
