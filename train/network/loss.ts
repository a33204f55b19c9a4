import { softplus } from '../../models/network.js';
import { countAtMost } from '../../models/polyline.js';

/** What a training row is to teach: where the order was delivered, or how far it has come if it is open. */
export interface Target {
  position: number;
  open: boolean;
}

export function pinball(alpha: number, actual: number, quantile: number): number {
  return actual > quantile ? alpha * (actual - quantile) : (1 - alpha) * (quantile - actual);
}

/** The least slope of softplus that a gradient sees, and the output below which it no longer helps a gap to close. */
const MIN_SLOPE = 0.1;
const CLOSED_OUTPUT = -4;

/** Working out softplus and its slope would take a fifth of each step, so they are read from tables, to 1e-5. */
const TABLE_END = 20;
const STEPS_IN_ONE = 64;
const LAST_STEP = 2 * TABLE_END * STEPS_IN_ONE;

function tableOf(curve: (output: number) => number): Float64Array {
  return new Float64Array(LAST_STEP + 1).map((_, at) => curve(at / STEPS_IN_ONE - TABLE_END));
}

const GAPS = tableOf(softplus);
const LOGISTIC = tableOf((output) => 1 / (1 + Math.exp(-output)));

/**
 * The derivative of softplus is the logistic function, which vanishes as a gap closes. Orders with a narrow
 * distribution would keep whatever gaps their first steps left them, some shut and some wide, so it has a floor.
 */
function throughSoftplus(slope: number, output: number, derivative: number): number {
  // Without a branch, which the processor would often guess wrong.
  const isFloored = +(derivative < MIN_SLOPE) & (+(slope < 0) | +(output > CLOSED_OUTPUT));
  return slope * (derivative + isFloored * (MIN_SLOPE - derivative));
}

/**
 * Mean pinball loss over the levels, with open orders censored (Pearce et al. 2022). An order open at age c, which its
 * own quantiles put at level p, counts for each alpha above p as delivered at c with weight w = (alpha − p)/(1 − p),
 * and with weight 1 − w at `beyond`, a position past all the data. The weights carry no gradient.
 */
export class CensoredPinballLoss {
  private readonly quantiles: Float64Array;
  private readonly slopes: Float64Array;
  /** Softplus of each output, and its derivative there. */
  private readonly gaps: Float64Array;
  private readonly derivatives: Float64Array;
  private readonly middle: number;

  constructor(
    private readonly levels: number[],
    private readonly beyond: number,
  ) {
    [this.quantiles, this.slopes, this.gaps, this.derivatives] = [0, 0, 0, 0].map(
      () => new Float64Array(levels.length),
    );
    this.middle = levels.indexOf(0.5);
  }

  /** Writes the loss's gradient for the row of `outputs` at `offset` to the same place in `gradient`. */
  slope(outputs: Float32Array, offset: number, { position, open }: Target, gradient: Float32Array): void {
    const { levels, quantiles, slopes, beyond } = this;
    this.readQuantiles(outputs, offset);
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

  /** As `toQuantiles` does, from the tables. Past their ends both curves are straight, so the end segments go on. */
  private readQuantiles(outputs: Float32Array, offset: number): void {
    const { quantiles, gaps, derivatives, middle } = this;
    for (let k = 0; k < gaps.length; k++) {
      const place = (outputs[offset + k] + TABLE_END) * STEPS_IN_ONE;
      const at = Math.min(Math.max(place | 0, 0), LAST_STEP - 1);
      gaps[k] = GAPS[at] + (place - at) * (GAPS[at + 1] - GAPS[at]);
      derivatives[k] = LOGISTIC[at] + (place - at) * (LOGISTIC[at + 1] - LOGISTIC[at]);
    }
    quantiles[middle] = outputs[offset + middle];
    for (let k = middle + 1; k < gaps.length; k++) quantiles[k] = quantiles[k - 1] + gaps[k];
    for (let k = middle - 1; k >= 0; k--) quantiles[k] = quantiles[k + 1] - gaps[k];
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
    const { slopes, derivatives, middle } = this;
    let upper = 0;
    for (let k = slopes.length - 1; k > middle; k--) {
      upper += slopes[k];
      gradient[offset + k] = throughSoftplus(upper, outputs[offset + k], derivatives[k]);
    }
    let lower = 0;
    for (let k = 0; k < middle; k++) {
      lower += slopes[k];
      gradient[offset + k] = throughSoftplus(-lower, outputs[offset + k], derivatives[k]);
    }
    gradient[offset + middle] = lower + slopes[middle] + upper;
  }
}
