import { Zone } from '../core/zone.js';
import { afterWait } from '../orders/features.js';
import type { Placement } from '../orders/order.js';
import { Axis } from './axis.js';
import { Calendar } from './calendar.js';
import { categoryOf, hashOf } from './categories.js';
import { Distribution, type DistributionRules } from './distribution.js';
import { Encoder } from './encoder.js';
import type { ModelInfo } from './info.js';
import { curveOf, type Landmark, landmarkOf, PLACEMENT } from './landmark.js';
import { Networks, toQuantiles } from './network.js';
import type { ModelParameters } from './parameters.js';

export function rulesOf({ calibration, capSeconds, dayZone }: Omit<ModelParameters, 'networks'>): DistributionRules {
  return { calibration, capSeconds, dayZone: dayZone === null ? undefined : Zone.named(dayZone) };
}

/** Gives each order its distribution. Evaluation and serving both go through it. */
export class Predictor {
  private readonly calendar: Calendar;
  private readonly encoder: Encoder;
  private readonly networks: Networks;
  private readonly rules: DistributionRules;
  private readonly laterRules: DistributionRules;
  private readonly middle: number;
  private readonly inputs: Float32Array;
  private readonly quantiles: Float64Array;

  constructor(readonly parameters: ModelParameters) {
    this.calendar = new Calendar(parameters.timeScale.calendar, parameters.timeZone);
    this.encoder = new Encoder(parameters.encoder, this.calendar.zone);
    this.networks = new Networks(parameters.networks);
    this.rules = rulesOf(parameters);
    this.laterRules = { ...this.rules, calibration: parameters.laterCalibration };
    this.middle = parameters.levels.indexOf(0.5);
    this.inputs = new Float32Array(this.encoder.width);
    this.quantiles = new Float64Array(parameters.levels.length);
  }

  landmark(order: Placement, elapsedSeconds: number): Landmark {
    return landmarkOf(order, elapsedSeconds, this.parameters.encoder.journey);
  }

  /** `history` replaces the model's own snapshot, for scoring a moment before that was taken. */
  distribution(order: Placement, landmark = PLACEMENT, history?: Float32Array): Distribution {
    const { inputs, networks } = this;
    const stopwatch = this.calendar.stopwatch(order, landmark);
    this.encoder.encode(order, landmark, stopwatch, inputs, history);
    toQuantiles(networks.forward(inputs), 0, this.middle, this.quantiles);
    const { curves, stretch } = this.parameters.timeScale;
    const axis = new Axis(curves[curveOf(landmark, this.parameters.encoder.journey)], stretch, stopwatch, order);
    const rules = landmark.seconds > 0 ? this.laterRules : this.rules;
    const segments = rules.calibration.segments?.filter(
      ({ feature, hash }) => hashOf(categoryOf(order, feature)) === hash,
    );
    return new Distribution(rules, axis, this.quantiles, segments);
  }

  /** The same from the order's latest landmark after a wait, with its features as they stand then. */
  distributionAfter(order: Placement, elapsedSeconds: number, history?: Float32Array): Distribution {
    return this.distribution(afterWait(order, elapsedSeconds), this.landmark(order, elapsedSeconds), history);
  }

  unseenFeatures(order: Placement): string[] {
    return this.encoder.unseenFeatures(order);
  }
}

/** A predictor with a version and scores: what an artifact holds. */
export class Model extends Predictor {
  readonly trainedAtMs: number;
  /** When the orders that it learned from were last written to. */
  readonly dataEndsAtMs: number;

  constructor(
    parameters: ModelParameters,
    readonly info: ModelInfo,
  ) {
    super(parameters);
    this.trainedAtMs = Date.parse(info.trainedAt);
    this.dataEndsAtMs = Date.parse(info.dataEndsAt ?? info.asOf);
  }
}
