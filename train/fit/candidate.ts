import { hashUnit } from '../../core/hash.js';
import { thinned } from '../../core/statistics.js';
import { Axis } from '../../models/axis.js';
import { Calendar } from '../../models/calendar.js';
import { Distribution, hazardOf } from '../../models/distribution.js';
import { Encoder, historyWidthOf } from '../../models/encoder.js';
import { curveOf, landmarkAt } from '../../models/landmark.js';
import { rulesOf } from '../../models/model.js';
import { toQuantiles } from '../../models/network.js';
import type { CalendarParameters, Layer, ModelParameters } from '../../models/parameters.js';
import { afterWait } from '../../orders/features.js';
import type { FeatureKinds } from '../../orders/order.js';
import type { Moment } from '../data/moments.js';
import { Survival } from '../data/survival.js';
import type { HistoryInputs } from '../history/replay.js';
import type { Problem } from '../network/descent.js';
import type { Target } from '../network/loss.js';
import { outputsOf } from '../network/perceptron.js';
import { encodeRows } from '../network/rows.js';
import { SALTS } from '../salts.js';
import type { Prediction } from '../scoring/coverage.js';
import { type TimedMoment, withBins } from './bins.js';
import type { Tables } from './tables.js';
import { fitTimeScale } from './time-scale.js';

/** What the trainer decides by trial. */
export interface Choices {
  calendar: CalendarParameters;
  /** The time feature around which the axis is stretched, if any. */
  deadline: string | undefined;
  usesHistory: boolean;
  usesFeatures: boolean;
}

/** What all candidates of one fit have in common. */
export interface FitContext {
  fixed: Pick<ModelParameters, 'timeZone' | 'levels' | 'capSeconds' | 'dayZone'>;
  features: FeatureKinds;
  tables: Tables;
  history: HistoryInputs;
  exampleAgeOf(moment: Moment): number;
}

/** "Never" lies at this many times the longest wait: far enough that a quantile short of it is still past the data. */
const BEYOND_FACTOR = 12;
/** Enough to place bins and to shape the axis. */
const MAX_SHAPING_MOMENTS = 15_000;

/** A tied delivery takes an arbitrary place within its tie's range, so the network sees no tie at all. */
function targetOf({ order: { id, seconds, open } }: Moment, axis: Axis): Target {
  const top = axis.position(seconds);
  const position = open ? top : top - hashUnit(id, SALTS.tie) * (top - axis.positionBefore(seconds));
  return { position, open };
}

/** A model under some choices, all but its networks, and the rows from which those can learn. */
export class Candidate {
  readonly parameters: Omit<ModelParameters, 'networks'>;
  readonly problem: Problem;
  /** The position of each level among all rows, where a network starts. */
  readonly startQuantiles: number[];
  private readonly calendar: Calendar;
  private readonly history: Float32Array;

  /** Each of `moments` becomes a row. Only `shaping` has a say in the bins and the axis. */
  constructor(
    private readonly context: FitContext,
    readonly choices: Choices,
    readonly moments: Moment[],
    shaping: Moment[],
  ) {
    const { fixed, features, tables, history } = context;
    const { calendar, deadline, usesHistory, usesFeatures } = choices;
    this.calendar = new Calendar(calendar, fixed.timeZone);
    const shapers = thinned(shaping, MAX_SHAPING_MOMENTS);
    const timed = shapers.map((moment) => this.timed(moment));
    const known = usesFeatures ? (usesHistory ? history.tables : tables) : { ...tables, categories: [] };
    const encoder = withBins(known, usesFeatures ? features : {}, timed, calendar.workingDays !== null);
    const calibration = { hazards: fixed.levels.map(hazardOf), bandEdges: [], bandRates: [1] };
    const timeScale = fitTimeScale(timed, tables.journey ? tables.journey.events.length + 2 : 1, calendar, deadline);
    this.parameters = { ...fixed, encoder, calibration, laterCalibration: calibration, timeScale };
    this.history = new Float32Array(historyWidthOf(encoder));

    const shapes = timed.map((moment) => targetOf(moment, this.axisOf(moment)));
    const survival = Survival.of(shapes, ({ position }) => position);
    const farthest = shapes.reduce((most, { position }) => Math.max(most, position), -Infinity);
    const beyond = farthest + Math.log(BEYOND_FACTOR) * this.axisOf(timed[0]).tailSlope;
    this.startQuantiles = fixed.levels.map((level) => survival.quantile(level) ?? beyond);

    const targets = new Array<Target>(moments.length);
    const rowEncoder = new Encoder(encoder, this.calendar.zone);
    const inputs = encodeRows(moments.length, rowEncoder.width, (row, into) => {
      const isShaper = shapers[row] === moments[row];
      const moment = isShaper ? timed[row] : this.timed(moments[row]);
      rowEncoder.encode(moment.order, moment.landmark, moment.stopwatch, into, this.historyAt(moments[row]));
      targets[row] = isShaper ? shapes[row] : targetOf(moment, this.axisOf(moment));
    });
    this.problem = { inputs, targets, levels: fixed.levels, beyond };
  }

  /** The history inputs as they stood at a moment. The result is overwritten by the next call. */
  historyAt(moment: Moment): Float32Array {
    const { history, context } = this;
    if (history.length > 1) context.history.read(moment, history);
    history[history.length - 1] = context.exampleAgeOf(moment);
    return history;
  }

  /** Gives what any network says of these rows, before any recalibration. */
  predictorOf(rows: number[]): (layers: Layer[]) => Prediction[] {
    const { levels, inputs } = this.problem;
    const rules = rulesOf(this.parameters);
    const middle = levels.indexOf(0.5);
    const quantiles = new Float64Array(levels.length);
    const axes = rows.map((row) => this.axisOf(this.timed(this.moments[row])));
    return (layers) => {
      const outputs = outputsOf(layers, inputs, rows);
      return rows.map((row, at) => {
        const { order, elapsedSeconds } = this.moments[row];
        toQuantiles(outputs, at * levels.length, middle, quantiles);
        return { order, elapsedSeconds, distribution: new Distribution(rules, axes[at], quantiles) };
      });
    };
  }

  /** In training any moment is a landmark, so the network learns the time left at all of them. */
  private timed({ order: placed, elapsedSeconds }: Moment): TimedMoment {
    const order = afterWait(placed, elapsedSeconds);
    const { journey } = this.context.tables;
    const landmark = landmarkAt(order, elapsedSeconds, journey);
    const curve = curveOf(landmark, journey);
    return { order, elapsedSeconds, landmark, curve, stopwatch: this.calendar.stopwatch(order, landmark) };
  }

  private axisOf({ order, stopwatch, curve }: TimedMoment): Axis {
    const { curves, stretch } = this.parameters.timeScale;
    return new Axis(curves[curve], stretch, stopwatch, order);
  }
}
