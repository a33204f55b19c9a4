import { randomBytes } from 'node:crypto';
import { formatInstant } from '../core/instants.js';
import { clamp } from '../core/statistics.js';
import { decodeArtifact, encodeArtifact } from '../models/artifact.js';
import { backgroundOf } from '../models/background.js';
import { Model } from '../models/model.js';
import type { Scores } from '../models/scores.js';
import { dataNotes } from './data/dataset.js';
import { withoutTargetLeakage } from './data/features.js';
import { type Dataset, longestDeliverySeconds } from './data/observed.js';
import { fitModel, type Progress } from './fit/fit.js';
import { scoresOf } from './scoring/scores.js';
import type { Settings } from './settings.js';

interface Run {
  settings: Settings;
  backend: string;
  nowMs: number;
  progress: Progress;
}

/** About this many orders are held out for the scores, but from 5% to 15% of all. */
const HOLDOUT_ORDERS = 2000;
const FEW_ORDERS = 2000;

function uncertaintyNotes(orders: number, scores: Scores): string[] {
  if (orders >= FEW_ORDERS) return [];
  const margin = Math.round(100 * 2 * Math.sqrt((0.8 * 0.2) / scores.orders));
  const unsure = `the coverage of the 80% bound, checked on ${scores.orders} of them, is uncertain by about ${margin} points either way`;
  return [`With only ${orders} orders the model is unsure: ${unsure}. More orders will narrow that.`];
}

/** Fits a model, scores it on a shuffled holdout that it did not learn from, and then has it learn from those too. */
export function trainModel(data: Dataset, { settings, backend, nowMs, progress }: Run): Model {
  const count = data.orderCount;
  const heldOutShare = clamp(HOLDOUT_ORDERS / data.observed.length, 0.05, 0.15);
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
    trainingOrders: count,
    openOrders: data.openCount,
    horizonSeconds: longestDeliverySeconds(data.observed),
    backend,
    uses,
    notes: [
      ...onFeatures,
      ...notes,
      ...dataNotes(data),
      ...(data.dayZone === null ? [] : ['Deliveries have a date and no time, so each bound is the end of a day.']),
      ...uncertaintyNotes(count, scores),
    ],
    scores,
    background: backgroundOf(data.observed, checked.features),
  });
  // A model that no server could load must fail here, even under --force.
  return decodeArtifact(encodeArtifact(model));
}
