import { clamp, mean } from '../../core/statistics.js';
import { shuffled, typicalPlacementMs } from '../../models/background.js';
import type { Model } from '../../models/model.js';
import type { Features, Placement } from '../../orders/order.js';
import { mapInSlices } from '../pacer.js';

/** About this many passes of the network are made for one explanation, however many features there are. */
const PASSES = 400;
const MIN_ROWS = 4;

/** Stands among the features for the time of the placement. */
export const CALENDAR = Symbol('calendar');

export type Player = string | typeof CALENDAR;

/**
 * Splits the gap between an order's bound at placement and the background's among its features and the calendar. These
 * are Shapley values, sampled: from each background order, the order's own values are put in one by one, in a fixed
 * random sequence and then in its reverse. The steps of a sequence sum to the gap, so the values do too.
 */
export async function shapleyValues(
  model: Model,
  background: Features[],
  order: Placement,
  alpha: number,
): Promise<{ typicalSeconds: number; seconds: Map<Player, number> }> {
  const kinds = model.info.features;
  const players: Player[] = [...Object.keys(kinds), CALENDAR];
  const rows = background.slice(0, clamp(Math.floor(PASSES / (2 * players.length)), MIN_ROWS, background.length));
  const boundWith = (own: Player[], row: number): number => {
    const placedAtMs = own.includes(CALENDAR)
      ? order.placedAtMs
      : typicalPlacementMs(row, rows.length, Date.parse(model.info.asOf));
    const values = Object.entries(kinds).flatMap(([name, kind]) => {
      const [value, sinceMs] = own.includes(name) ? [order.features[name], order.placedAtMs] : [rows[row][name], 0];
      if (value === undefined) return [];
      return [[name, kind === 'time' ? Number(value) - sinceMs + placedAtMs : value]];
    });
    return model.distribution({ placedAtMs, features: Object.fromEntries(values) }).boundSeconds(alpha, 0);
  };
  const seconds = new Map<Player, number>(players.map((player) => [player, 0]));
  const forwards = rows.map((_, row) => shuffled(players, String(row)));
  const sequences = forwards.flatMap((sequence) => [sequence, sequence.toReversed()]);
  const typical = await mapInSlices(sequences, (sequence, index) => {
    const bounds = Array.from({ length: sequence.length + 1 }, (_, count) =>
      boundWith(sequence.slice(0, count), index >> 1),
    );
    for (const [at, player] of sequence.entries()) {
      seconds.set(player, (seconds.get(player) ?? 0) + (bounds[at + 1] - bounds[at]) / sequences.length);
    }
    return bounds[0];
  });
  return { typicalSeconds: mean(typical), seconds };
}
