import { groupBy, sum } from '../../core/statistics.js';
import type { FeatureKinds, Order } from '../order.js';
import { type Book, bookAt, Feature, MIN_ORDERS, waitMsOf } from './book.js';
import { growsWhileOpen } from './counters.js';
import { putOffWhenMissed } from './deadlines.js';
import { workedOut } from './formulas.js';
import { changesOnDelivery, emptyWhileOpen, filledInLater, isDestination, liesOnTheWay } from './set-later.js';
import { percent, rankCorrelation, ranksOf } from './statistics.js';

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

/** Says what a feature's values show, if anything. `others` are the features that still stand. */
type Sign = (feature: Feature, book: Book, others: Feature[]) => string | undefined;

const SIGNS: Sign[] = [filledInLater, liesOnTheWay, changesOnDelivery, putOffWhenMissed, workedOut, growsWhileOpen];
/** Of the variance in the waits' ranks. */
const TOO_MUCH = 0.75;

/** For a category, each order is told by the other orders of its value, so that an id explains nothing. */
function explainedShare(feature: Feature, orders: Order[]): number {
  if (feature.kind !== 'category') return rankCorrelation(orders, feature.numberIn, waitMsOf) ** 2;
  const ranks = ranksOf(orders.map(waitMsOf)).map((rank) => rank - 0.5);
  const errors = [...groupBy(orders.keys(), (at) => feature.valueIn(orders[at])).values()].flatMap((group) => {
    const total = sum(group.map((at) => ranks[at]));
    return group.map((at) => (ranks[at] - (total - ranks[at]) / Math.max(1, group.length - 1)) ** 2);
  });
  return 1 - sum(errors) / sum(ranks.map((rank) => rank ** 2));
}

function suspicionOf(feature: Feature, book: Book): string | undefined {
  const [delivered, open] = [book.delivered, book.stillOpen].map(feature.filledIn);
  if (open.length >= 2 * MIN_ORDERS || delivered.length < 4 * MIN_ORDERS) return undefined;
  const share = explainedShare(feature, delivered);
  if (!(share > TOO_MUCH)) return isDestination(feature) ? undefined : emptyWhileOpen(feature, book);
  const lack = open.length === 0 ? 'there are no open orders' : 'there are too few open orders';
  return `alone it explains ${percent(share)} of how the waits rank, and ${lack} to show that it is known at placement`;
}

/**
 * Judges features by their values. Give it the orders as stored, and a time near the records' end: a stored value is
 * the one that the order had then. `trusted` features are not judged.
 */
export function findLeaks(orders: Order[], asOfMs: number, kinds: FeatureKinds, trusted: string[] = []): Findings {
  const book = bookAt(orders, asOfMs);
  let standing = Object.entries(kinds).map(([name, kind], position) => new Feature(name, kind, position));
  const shownBy = (sign: Sign): Leak[] =>
    standing.flatMap((feature) => {
      const others = standing.filter((other) => other !== feature);
      const evidence = trusted.includes(feature.name) ? undefined : sign(feature, book, others);
      return evidence === undefined ? [] : { feature: feature.name, evidence };
    });
  const leaks: Leak[] = [];
  // Sign by sign, so that a feature found out by one is no partner in a formula for another.
  for (const sign of SIGNS) {
    leaks.push(...shownBy(sign));
    standing = standing.filter(({ name }) => !leaks.some(({ feature }) => feature === name));
  }
  return { leaks, suspects: shownBy(suspicionOf) };
}

export function withoutLeaks(features: FeatureKinds, leaks: Leak[]): FeatureKinds {
  const leaking = leaks.map(({ feature }) => feature);
  return Object.fromEntries(Object.entries(features).filter(([name]) => !leaking.includes(name)));
}

export function suspectNote({ feature, evidence }: Leak): string {
  const remedy =
    'If it is, list it under "trustedFeatures". If not, remove it from "features", or the bounds will not hold.';
  return `The feature "${feature}" may give the outcome away: ${evidence}. ${remedy}`;
}
