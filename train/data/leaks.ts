import { SECOND_MS } from '../../core/spans.js';
import { categoryOf } from '../../models/encoder.js';
import type { FeatureKind, FeatureKinds } from '../../orders/order.js';
import type { Sample } from './samples.js';

/** A feature that gives the outcome away, and how that shows. */
export interface Leak {
  feature: string;
  evidence: string;
}

/** No sign counts on fewer orders than this. */
const MIN_ORDERS = 8;
const NEARLY_ALL = 0.98;

function shareOf(samples: Sample[], holds: (sample: Sample) => boolean): number {
  return samples.filter(holds).length / samples.length;
}

const percent = (share: number): string => `${Math.round(100 * share)}%`;

/**
 * A shipping date or a carrier: nearly every delivered order has it, and many open ones do not yet. Recent deliveries
 * must have it too, or the column has merely stopped being filled in.
 */
function filledInLater(feature: string, delivered: Sample[], open: Sample[]): string | undefined {
  const isMissing = (sample: Sample): boolean => categoryOf(sample, feature) === '';
  const lacking = open.filter(isMissing);
  if (lacking.length < Math.max(MIN_ORDERS, 0.05 * open.length)) return undefined;
  const sinceMs = lacking[Math.floor(lacking.length / 10)].placedAtMs;
  const recent = delivered.filter(({ placedAtMs }) => placedAtMs >= sinceMs);
  const amongDelivered = Math.max(shareOf(delivered, isMissing), shareOf(recent, isMissing) || 0);
  const amongOpen = lacking.length / open.length;
  if (amongDelivered > Math.min(amongOpen / 10, 0.05)) return undefined;
  return `it is empty on ${percent(amongOpen)} of open orders and on ${percent(amongDelivered)} of delivered ones`;
}

/** A status: nearly every open order has one of a few values that delivered orders never have. */
function changesOnDelivery(feature: string, delivered: Sample[], open: Sample[]): string | undefined {
  const balance = new Map(open.map((sample) => [categoryOf(sample, feature), { open: 0, delivered: 0 }]));
  for (const sample of open.concat(delivered)) {
    const counts = balance.get(categoryOf(sample, feature));
    if (counts) counts[sample.open ? 'open' : 'delivered']++;
  }
  const telling = [...balance.values()].filter(
    (counts) => counts.open >= MIN_ORDERS && counts.delivered <= counts.open / 50,
  );
  const share = telling.reduce((sum, counts) => sum + counts.open, 0) / open.length;
  // A kind of order that never arrives looks the same, except that ordinary values then occur on open orders too.
  const shared = shareOf(delivered, (sample) => balance.has(categoryOf(sample, feature)));
  const isStatus = share >= 0.9 && telling.length <= 10 && shared < 0.5;
  return isStatus ? `${percent(share)} of open orders have a value that delivered orders do not` : undefined;
}

/** A time that the order reaches on its way: after placement, and never after delivery. */
function liesOnTheWay(feature: string, delivered: Sample[]): string | undefined {
  const timed = delivered.filter(({ features }) => typeof features[feature] === 'number');
  if (timed.length < 4 * MIN_ORDERS) return undefined;
  const secondsOf = ({ features, placedAtMs }: Sample): number => (Number(features[feature]) - placedAtMs) / SECOND_MS;
  const notAfter = shareOf(timed, (sample) => secondsOf(sample) <= sample.latestSeconds + 60);
  const afterPlacement = shareOf(timed, (sample) => secondsOf(sample) > 0.01 * sample.latestSeconds);
  // A fixed delay after placement, such as a dispatch deadline, is known in advance.
  const varies = new Set(timed.slice(0, 1000).map(secondsOf)).size > 4;
  const isOnTheWay = notAfter >= NEARLY_ALL && afterPlacement >= 0.8 && varies;
  return isOnTheWay
    ? `it lies between placement and delivery on ${percent(Math.min(notAfter, afterPlacement))} of delivered orders`
    : undefined;
}

function evidenceOf(feature: string, kind: FeatureKind, delivered: Sample[], open: Sample[]): string | undefined {
  return (
    filledInLater(feature, delivered, open) ??
    (kind === 'time' ? liesOnTheWay(feature, delivered) : undefined) ??
    (kind === 'category' ? changesOnDelivery(feature, delivered, open) : undefined)
  );
}

/** Features that are filled in or changed once an order has shipped or arrived, so that a new order will not have them. */
export function findLeaks(samples: Sample[], features: FeatureKinds): Leak[] {
  const delivered = samples.filter(({ open }) => !open);
  const open = samples.filter((sample) => sample.open);
  return Object.entries(features).flatMap(([feature, kind]) => {
    const evidence = evidenceOf(feature, kind, delivered, open);
    return evidence === undefined ? [] : { feature, evidence };
  });
}

export function withoutLeaks(features: FeatureKinds, leaks: Leak[]): FeatureKinds {
  return Object.fromEntries(
    Object.entries(features).filter(([name]) => !leaks.some(({ feature }) => feature === name)),
  );
}
