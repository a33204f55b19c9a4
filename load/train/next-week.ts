import { DAY_MS, SECOND_MS } from '../../core/spans.js';
import { mean } from '../../core/statistics.js';
import type { Model } from '../../models/model.js';
import type { Order } from '../../orders/order.js';
import { type Simulation, simulate } from '../../simulator/marketplace.js';
import { WEEK_MS } from '../../train/gate/records.js';
import { pinball } from '../../train/network/loss.js';

/** Long enough for the week's orders to have come. */
const WATCHED_DAYS = 240;

/** Outcome and quantile are both capped at how long the order was watched, so that an open order counts fairly. */
export function cappedLoss(order: Order, endMs: number, alphas: number[], quantiles: number[]): number {
  const watchedSeconds = (endMs - order.placedAtMs) / SECOND_MS;
  const seconds = ((order.deliveredAtMs ?? endMs) - order.placedAtMs) / SECOND_MS;
  return mean(alphas.map((alpha, k) => pinball(alpha, seconds, Math.min(quantiles[k], watchedSeconds))));
}

/**
 * Each model's mean pinball loss in seconds, on the same new orders: those that the sellers of a simulation get in the
 * week after it. Two models' own holdouts are other orders, and differ by several percent by chance.
 */
export function lossesNextWeek(models: Model[], past: Simulation): { orders: number; losses: number[] } {
  const endMs = past.endMs + WATCHED_DAYS * DAY_MS;
  const orders: Order[] = [];
  // The seed gives the same sellers, and another count gives them other orders.
  for (const { order } of simulate({ ...past, count: 2 * past.count, endMs, days: WATCHED_DAYS })) {
    if (order.placedAtMs > past.endMs + WEEK_MS) break;
    if (order.status !== 'cancelled') orders.push(order);
  }
  const lossOf = (model: Model, order: Order): number => {
    const { alphas } = model.info;
    const distribution = model.distribution(order);
    const quantiles = alphas.map((alpha) => distribution.boundSeconds(alpha, 0));
    return cappedLoss(order, endMs, alphas, quantiles);
  };
  return { orders: orders.length, losses: models.map((model) => mean(orders.map((order) => lossOf(model, order)))) };
}
