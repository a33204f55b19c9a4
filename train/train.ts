import { randomBytes } from 'node:crypto';
import { formatInstant } from '../core/instants.js';
import { decodeArtifact, encodeArtifact } from '../models/artifact.js';
import { Model } from '../models/model.js';
import type { Scores } from '../models/scores.js';
import { leakNote, leftOutNotes } from './data/dataset.js';
import { type Dataset, splitByHash } from './data/samples.js';
import { fitModel, type Progress, type Settings } from './fit/fit.js';
import { SALTS } from './salts.js';
import { baselineOf, scoresOf } from './scoring/scores.js';
import { clamp } from './statistics.js';

interface Run {
  settings: Settings;
  backend: string;
  nowMs: number;
  progress: Progress;
}

/** About this many orders are held out for the scores, but from 5% to 15% of all, and never more than the limit. */
const HOLDOUT_SAMPLES = 2000;
const MAX_HOLDOUT_SAMPLES = 20_000;
const FEW_ORDERS = 2000;

function uncertaintyNotes(orders: number, scores: Scores): string[] {
  if (orders >= FEW_ORDERS) return [];
  const margin = Math.round(100 * 2 * Math.sqrt((0.8 * 0.2) / scores.orders));
  const unsure = `the coverage of the 80% bound, checked on ${scores.orders} of them, is uncertain by about ${margin} points either way`;
  return [`With only ${orders} orders the model is unsure: ${unsure}. More orders will narrow that.`];
}

/** Fits a model, and scores it on a shuffled holdout that it did not learn from. */
export function trainModel(data: Dataset, { settings, backend, nowMs, progress }: Run): Model {
  const count = data.samples.length;
  const size = Math.min(clamp(HOLDOUT_SAMPLES, 0.05 * count, 0.15 * count), MAX_HOLDOUT_SAMPLES);
  const [heldOut, samples] = splitByHash(data.samples, size, SALTS.holdout);
  const { parameters, features, leaks, uses, horizonSeconds, cases } = fitModel(
    { ...data, samples },
    heldOut,
    settings,
    progress,
  );
  const scores = scoresOf('shuffled', [{ cases, baseline: baselineOf(samples) }], settings.alphas, features);
  const trainedAt = formatInstant(nowMs - (nowMs % 1000));
  const model = new Model(parameters, {
    version: `${trainedAt.replace(/[-:]/g, '')}-${randomBytes(3).toString('hex')}`,
    trainedAt,
    asOf: formatInstant(data.asOfMs),
    alphas: settings.alphas,
    features,
    timeZone: settings.timeZone,
    trainingOrders: count,
    openOrders: data.samples.filter(({ open }) => open).length,
    horizonSeconds,
    backend,
    uses,
    notes: [
      ...leaks.map(leakNote),
      ...leftOutNotes(data.leftOut),
      ...(data.dayZone === null ? [] : ['Deliveries have a date and no time, so each bound is the end of a day.']),
      ...uncertaintyNotes(count, scores),
    ],
    scores,
  });
  // A model that no server could load must fail here, even under --force.
  return decodeArtifact(encodeArtifact(model));
}
