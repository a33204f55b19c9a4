import { hashUnit } from '../../core/hash.js';
import { categoryOf, magnitudeOf } from '../../models/encoder.js';
import type { CategoryTable, EncoderParameters, NumberRamps } from '../../models/parameters.js';
import type { FeatureKinds } from '../../orders/order.js';
import type { Sample } from '../data/samples.js';
import { clamp, quantileOf, sorted, thinned } from '../statistics.js';

const NUMBER_RAMPS = 8;
/** Finer, because delivery often follows a promised or event time closely. */
const TIME_RAMPS = 12;
/** A value seen this often (less in a small data set) has an input of its own, up to a limit for each feature. */
const FREQUENT_COUNT = 30;
const MAX_ONE_HOT = 128;
const MAX_RAMP_SAMPLES = 50_000;
/** Ramps end this far inside the data, so that an absurd number stretches none of them. */
const OUTER_SHARE = 0.005;

function fitRamps(samples: Sample[], feature: string, kind: NumberRamps['kind']): NumberRamps {
  const magnitudes = thinned(samples, MAX_RAMP_SAMPLES).map((sample) => magnitudeOf(sample, { feature, kind }));
  const ascending = sorted(magnitudes.filter((magnitude) => !Number.isNaN(magnitude)));
  if (ascending.length === 0) return { feature, kind, knots: [0] };
  const ramps = kind === 'time' ? TIME_RAMPS : NUMBER_RAMPS;
  const levels = Array.from({ length: ramps + 1 }, (_, step) => clamp(step / ramps, OUTER_SHARE, 1 - OUTER_SHARE));
  return { feature, kind, knots: [...new Set(levels.map((level) => quantileOf(ascending, level)))] };
}

function fitTable(samples: Sample[], feature: string): CategoryTable {
  const counts = new Map<number, number>();
  for (const sample of samples) {
    const hash = hashUnit(categoryOf(sample, feature));
    counts.set(hash, (counts.get(hash) ?? 0) + 1);
  }
  const hashes = sorted(counts.keys());
  const countAt = (slot: number): number => counts.get(hashes[slot]) ?? 0;
  const frequent = [...hashes.keys()]
    .filter((slot) => countAt(slot) >= Math.min(FREQUENT_COUNT, Math.max(10, samples.length / 50)))
    .sort((a, b) => countAt(b) - countAt(a))
    .slice(0, MAX_ONE_HOT);
  return { feature, hashes, frequent, history: new Float32Array(0) };
}

/** An encoder without history; `replayHistory` adds that. */
export function fitEncoder(samples: Sample[], features: FeatureKinds): EncoderParameters {
  const entries = Object.entries(features);
  return {
    numbers: entries.flatMap(([feature, kind]) => (kind === 'category' ? [] : fitRamps(samples, feature, kind))),
    categories: entries.flatMap(([feature, kind]) => (kind === 'category' ? fitTable(samples, feature) : [])),
    overallHistory: new Float32Array(0),
  };
}
