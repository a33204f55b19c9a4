import { readFileSync } from 'node:fs';
import { DAY_MS, SECOND_MS } from '../../core/spans.js';
import { mean } from '../../core/statistics.js';
import type { Model } from '../../models/model.js';
import type { Order } from '../../orders/order.js';
import { type Simulation, simulate } from '../../simulator/marketplace.js';
import { pinball } from '../../train/network/loss.js';

/** Long enough for a week's orders to have come. */
const WATCHED_DAYS = 240;
/** True quantiles are slow to compute, so one scored order in this many is compared with them. */
const STRIDE = 10;

/** Outcome and quantile are both capped at how long the order was watched, so that an open order counts fairly. */
function cappedLoss(order: Order, endMs: number, alphas: number[], quantiles: number[]): number {
  const watchedSeconds = (endMs - order.placedAtMs) / SECOND_MS;
  const seconds = ((order.deliveredAtMs ?? endMs) - order.placedAtMs) / SECOND_MS;
  return mean(alphas.map((alpha, k) => pinball(alpha, seconds, Math.min(quantiles[k], watchedSeconds))));
}

/**
 * The mean pinball loss in seconds on the orders that the sellers of a simulation get in the week after it. Two models'
 * own holdouts are other orders, and differ by several percent by chance.
 */
export function lossNextWeek(model: Model, past: Simulation): number {
  const endMs = past.endMs + WATCHED_DAYS * DAY_MS;
  const { alphas } = model.info;
  const losses: number[] = [];
  // The seed gives the same sellers, and another count gives them other orders.
  for (const { order } of simulate({ ...past, count: 2 * past.count, endMs, days: WATCHED_DAYS })) {
    if (order.placedAtMs > past.endMs + 7 * DAY_MS) break;
    const distribution = model.distribution(order);
    const quantiles = alphas.map((alpha) => distribution.boundSeconds(alpha, 0));
    if (order.status !== 'cancelled') losses.push(cappedLoss(order, endMs, alphas, quantiles));
  }
  return mean(losses);
}

/** The loss of what `evaluate --out` wrote, and that of the true quantiles. Simulated ids need no quoting. */
export function lossesBesideTruth(path: string, simulation: Simulation): [own: number, truth: number] {
  const lines = readFileSync(path, 'utf8').split('\n');
  const [header, ...rows] = lines.filter((_, at) => at % STRIDE === 0).map((line) => line.split(','));
  const alphas = header.slice(1).map((name) => Number(name.slice('q'.length)));
  const quantilesById = new Map(rows.map(([id, ...cells]) => [id, cells.map(Number)]));
  const own: number[] = [];
  const truth: number[] = [];
  for (const { order, trueQuantileSeconds } of simulate(simulation)) {
    const quantiles = quantilesById.get(order.id);
    if (!quantiles) continue;
    own.push(cappedLoss(order, simulation.endMs, alphas, quantiles));
    truth.push(cappedLoss(order, simulation.endMs, alphas, alphas.map(trueQuantileSeconds)));
  }
  return [mean(own), mean(truth)];
}
