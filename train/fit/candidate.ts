import { hashUnit } from '../../core/hash.js';
import { hazardOf } from '../../models/distribution.js';
import { Encoder } from '../../models/encoder.js';
import type { ClockParameters, EncoderParameters, Parameters } from '../../models/parameters.js';
import { TimeScale } from '../../models/time-scale.js';
import type { Sample } from '../data/samples.js';
import { descend, type Schedule } from '../network/descend.js';
import { SALTS } from '../salts.js';
import { Survival } from './survival.js';
import { fitTimeScale } from './time-scale.js';

/** What a network is given: its inputs, and the clock on which it measures time. */
export interface Ingredients {
  encoder: EncoderParameters;
  historyOf(sample: Sample): Float32Array | undefined;
  clock: ClockParameters | null;
}

/** The parameters that do not depend on the network. */
export type Frame = Pick<Parameters, 'timeZone' | 'levels' | 'capSeconds' | 'dayZone'>;

/** "Never" lies at this many times the longest wait: far enough that a quantile short of it is still past the data. */
const BEYOND_FACTOR = 12;

/** A tied delivery takes an arbitrary place within its tie's stretch, so the network sees no tie at all. */
function positionOf({ id, placedAtMs, seconds, open }: Sample, scale: TimeScale): number {
  const top = scale.position(placedAtMs, seconds);
  return open ? top : top - hashUnit(id, SALTS.tie) * (top - scale.positionBefore(placedAtMs, seconds));
}

/** Trains one network, and returns it as a whole model that is not yet recalibrated. */
export function fitCandidate(
  samples: Sample[],
  ingredients: Ingredients,
  frame: Frame,
  schedule: Schedule,
): Parameters {
  const { timeZone, levels } = frame;
  const timeScale = fitTimeScale(samples, timeZone, ingredients.clock);
  const scale = new TimeScale(timeScale, timeZone);
  const encoder = new Encoder(ingredients.encoder, scale);
  const positions = Float64Array.from(samples, (sample) => positionOf(sample, scale));
  const beyond = positions.reduce((a, b) => Math.max(a, b)) + Math.log(BEYOND_FACTOR) * scale.tailSlope;
  const survival = new Survival(samples, (sample) => positionOf(sample, scale));
  const problem = {
    width: encoder.width,
    encode: (row: number, inputs: Float32Array) =>
      encoder.encode(samples[row], inputs, ingredients.historyOf(samples[row])),
    positions,
    open: samples.map(({ open }) => open),
    levels,
    startQuantiles: levels.map((level) => survival.quantile(level) ?? beyond),
    beyond,
  };
  return {
    ...frame,
    encoder: ingredients.encoder,
    layers: descend(problem, schedule),
    calibration: { hazards: levels.map(hazardOf), bandEdges: [], bandRates: [1] },
    timeScale,
  };
}
