import { mean } from '../../core/statistics.js';
import type { FeatureKinds, Order } from '../order.js';
import { type Book, bookAt, type Feature, MIN_ORDERS, numberIn, valueIn, waitMsOf } from './book.js';
import { growsWhileOpen } from './counters.js';
import { flagsLateness, workedOut } from './formulas.js';
import { changesOnDelivery, filledInLater, liesOnTheWay } from './set-later.js';
import { percent, rankAmong, rankCorrelation } from './statistics.js';

/** A feature, and what its values show. */
export interface Leak {
  feature: string;
  evidence: string;
}

export interface Findings {
  /** Features that give the outcome away, so that a new order will not have them as past ones do. */
  leaks: Leak[];
  /** Features that explain too much, with no open orders to show whether they are known at placement. */
  suspects: Leak[];
}

const SIGNS = [filledInLater, liesOnTheWay, changesOnDelivery, workedOut, flagsLateness, growsWhileOpen];
/** Of the variance in the waits' ranks. */
const TOO_MUCH = 0.75;

/** For a category, each order is told by the other orders of its value, so that an id explains nothing. */
function explainedShare(feature: Feature, orders: Order[]): number {
  const waits = orders.map(waitMsOf);
  if (feature.kind !== 'category')
    return (
      rankCorrelation(
        orders.map((order) => numberIn(order, feature)),
        waits,
      ) ** 2
    );
  const ranks = waits.map(rankAmong(waits)).map((rank) => rank - 0.5);
  const groups = new Map(orders.map((order) => [valueIn(order, feature), { sum: 0, count: 0 }]));
  const groupOf = (at: number): { sum: number; count: number } =>
    groups.get(valueIn(orders[at], feature)) ?? { sum: 0, count: 0 };
  for (const [at, rank] of ranks.entries()) {
    groupOf(at).sum += rank;
    groupOf(at).count++;
  }
  const errors = ranks.map((rank, at) => (rank - (groupOf(at).sum - rank) / Math.max(1, groupOf(at).count - 1)) ** 2);
  return 1 - mean(errors) / mean(ranks.map((rank) => rank ** 2));
}

function explainsTooMuch(feature: Feature, book: Book): string | undefined {
  const [delivered, open] = [book.delivered, book.stillOpen].map((orders) =>
    orders.filter((order) => valueIn(order, feature) !== undefined),
  );
  if (open.length >= 2 * MIN_ORDERS || delivered.length < 4 * MIN_ORDERS) return undefined;
  const share = explainedShare(feature, delivered);
  const lack = open.length === 0 ? 'there are no open orders' : 'there are too few open orders';
  const evidence = `alone it explains ${percent(share)} of how the waits rank, and ${lack} to show that it is known at placement`;
  return share > TOO_MUCH ? evidence : undefined;
}

/**
 * Judges features by their values alone. Give it the orders as stored, and a time near the records' end: a stored value
 * is the one that the order had then. `trusted` features are not judged.
 */
export function findLeaks(orders: Order[], asOfMs: number, kinds: FeatureKinds, trusted: string[] = []): Findings {
  const book = bookAt(orders, asOfMs);
  const features = Object.entries(kinds).map(([name, kind], position) => ({ name, kind, position }));
  const evidence = new Map<Feature, string>();
  const judged = (): Feature[] =>
    features.filter((feature) => !evidence.has(feature) && !trusted.includes(feature.name));
  // Sign by sign, so that a feature found out by one is no partner in a formula for another.
  for (const sign of SIGNS) {
    const standing = features.filter((feature) => !evidence.has(feature));
    for (const feature of judged()) {
      const shown = sign(
        feature,
        book,
        standing.filter((other) => other !== feature),
      );
      if (shown !== undefined) evidence.set(feature, shown);
    }
  }
  const listed = (some: Feature[], evidenceOf: (feature: Feature) => string | undefined): Leak[] =>
    some.flatMap((feature) => {
      const shown = evidenceOf(feature);
      return shown === undefined ? [] : { feature: feature.name, evidence: shown };
    });
  return {
    leaks: listed(features, (feature) => evidence.get(feature)),
    suspects: listed(judged(), (feature) => explainsTooMuch(feature, book)),
  };
}

export function withoutLeaks(features: FeatureKinds, leaks: Leak[]): FeatureKinds {
  return Object.fromEntries(
    Object.entries(features).filter(([name]) => !leaks.some(({ feature }) => feature === name)),
  );
}

export function suspectNote({ feature, evidence }: Leak): string {
  const remedy =
    'If it is, list it under "trustedFeatures". If not, remove it from "features", or the bounds will not hold.';
  return `The feature "${feature}" may give the outcome away: ${evidence}. ${remedy}`;
}
