import { Zone } from '../core/zone.js';
import type { Placement } from '../orders/order.js';
import { Distribution, type DistributionFrame } from './distribution.js';
import { Encoder } from './encoder.js';
import type { ModelInfo } from './info.js';
import { Network, toQuantiles } from './network.js';
import type { Parameters } from './parameters.js';
import { TimeScale } from './time-scale.js';

/** Gives each order its distribution. Evaluation and serving both go through it. */
export class Predictor {
  private readonly encoder: Encoder;
  private readonly network: Network;
  private readonly frame: DistributionFrame;
  private readonly middle: number;
  private readonly inputs: Float32Array;
  private readonly quantiles: Float64Array;

  constructor(readonly parameters: Parameters) {
    const { timeZone, calibration, capSeconds, dayZone } = parameters;
    const scale = new TimeScale(parameters.timeScale, timeZone);
    this.encoder = new Encoder(parameters.encoder, scale);
    this.network = new Network(parameters.layers);
    this.frame = { scale, calibration, capSeconds, dayZone: dayZone === null ? undefined : Zone.named(dayZone) };
    this.middle = parameters.levels.indexOf(0.5);
    this.inputs = new Float32Array(this.encoder.width);
    this.quantiles = new Float64Array(parameters.levels.length);
  }

  /** `history` replaces the model's own snapshot, for scoring an order placed before that was taken. */
  distribution(order: Placement, history?: Float32Array): Distribution {
    this.encoder.encode(order, this.inputs, history);
    toQuantiles(this.network.forward(this.inputs), 0, this.middle, this.quantiles);
    return new Distribution(this.frame, order.placedAtMs, this.quantiles);
  }

  unseenFeatures(order: Placement): string[] {
    return this.encoder.unseenFeatures(order);
  }
}

/** A predictor with a version and scores: what an artifact holds. */
export class Model extends Predictor {
  constructor(
    parameters: Parameters,
    readonly info: ModelInfo,
  ) {
    super(parameters);
  }
}
