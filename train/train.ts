import { randomBytes } from 'node:crypto';
import { formatInstant } from '../core/instants.js';
import { clamp } from '../core/statistics.js';
import { decodeArtifact, encodeArtifact } from '../models/artifact.js';
import { backgroundOf } from '../models/background.js';
import { Model } from '../models/model.js';
import { distinctFates } from './data/blocks.js';
import { type Dataset, dataNotes } from './data/dataset.js';
import { withoutTargetLeakage } from './data/features.js';
import { longestDeliverySeconds } from './data/observed.js';
import { fitModel, type Progress } from './fit/fit.js';
import { coverageOf, type Prediction } from './scoring/coverage.js';
import { scoresOf } from './scoring/scores.js';
import type { Settings } from './settings.js';

interface Run {
  settings: Settings;
  backend: string;
  nowMs: number;
  progress: Progress;
}

/** About this many fates are held out for the scores, but from 5% to 15% of all. Blocks of uneven size need up to 30%. */
const HOLDOUT_ORDERS = 2000;
const FEW_ORDERS = 2000;

function uncertaintyNotes(orders: number, fates: number, scored: Prediction[]): string[] {
  const { designEffect } = coverageOf(scored, []);
  if (fates >= FEW_ORDERS) return [];
  const margin = Math.round(100 * 2 * Math.sqrt((0.8 * 0.2 * designEffect) / scored.length));
  const unsure = `the coverage of the 80% bound, checked on ${scored.length} of them, is uncertain by about ${margin} points either way`;
  const few = fates < orders ? `${fates} separate deliveries among ${orders} orders` : `${orders} orders`;
  return [`With only ${few} the model is unsure: ${unsure}. More orders will narrow that.`];
}

/** Fits a model, scores it on a shuffled holdout that it did not learn from, and then has it learn from those too. */
export function trainModel(data: Dataset, { settings, backend, nowMs, progress }: Run): Model {
  const fates = distinctFates(data.observed, data.blocking).length;
  const heldOutShare = clamp(HOLDOUT_ORDERS / fates, 0.05, data.blocking ? 0.3 : 0.15);
  const { settings: checked, notes: onFeatures } = withoutTargetLeakage(data, settings);
  const { uses, notes, finish, ...fold } = fitModel(data, [0, heldOutShare], checked, progress);
  const scores = scoresOf('shuffled', [fold], checked);
  const trainedAt = formatInstant(nowMs - (nowMs % 1000));
  const model = new Model(finish(), {
    version: `${trainedAt.replace(/[-:]/g, '')}-${randomBytes(3).toString('hex')}`,
    trainedAt,
    asOf: formatInstant(data.asOfMs),
    alphas: settings.alphas,
    features: checked.features,
    timeZone: settings.timeZone,
    notBefore: settings.notBefore,
    eventStates: settings.eventStates,
    neverArrived: data.neverArrived,
    trainingOrders: data.orderCount,
    openOrders: data.openCount,
    horizonSeconds: longestDeliverySeconds(data.observed),
    backend,
    uses,
    notes: [
      ...onFeatures,
      ...notes,
      ...dataNotes(data),
      ...(data.dayZone === null ? [] : ['Deliveries have a date and no time, so each bound is the end of a day.']),
      ...uncertaintyNotes(data.observed.length, fates, fold.predictions),
    ],
    scores,
    background: backgroundOf(data.observed, checked.features),
  });
  // A model that no server could load must fail here, even under --force.
  return decodeArtifact(encodeArtifact(model));
}
