import { randomLogNormal } from 'd3-random';
import { pick, type Random } from './waits.js';

/** What each type of seller is like on average: chances, and days until a transfer that is put off. */
const TYPES = {
  broker: { instant: 0.4, shipped: 0.06, atOnce: 0.74, transferDays: 1.8, speculates: 0.25 },
  season_holder: { instant: 0.15, shipped: 0.12, atOnce: 0.6, transferDays: 2.6, speculates: 0.15 },
  fan: { instant: 0.1, shipped: 0.2, atOnce: 0.42, transferDays: 3.4, speculates: 0.05 },
};

/** A seller's id and type are in the file. The rest are habits, which show only in how their orders go. */
export interface Seller {
  id: string;
  type: keyof typeof TYPES;
  /** Chances that a listing is an instant download, is shipped, and is for tickets that the seller does not hold yet. */
  instant: number;
  shipped: number;
  notInHand: number;
  /** Chances of transferring tickets in hand at once, and else of sitting on them until shortly before the event. */
  atOnce: number;
  lastMinute: number;
  transferDays: number;
  /** Multiplies every wait that is in the seller's hands. */
  slowness: number;
}

/** The seller of rank r sells in proportion to 1 / (r + RANK_OFFSET). */
const RANK_OFFSET = 5;

function scaleOdds(chance: number, factor: number): number {
  return (chance * factor) / (chance * factor + 1 - chance);
}

function makeSeller(random: Random, rank: number, count: number, quirk: () => number): Seller {
  const brokerChance = rank < count / 50 ? 0.7 : 0.08;
  const [type] = pick<[Seller['type']]>(random, [
    [brokerChance, 'broker'],
    [0.2, 'season_holder'],
    [0.8 - brokerChance, 'fan'],
  ]);
  const usual = TYPES[type];
  const slowness = quirk();
  return {
    id: `S-${1001 + rank}`,
    type,
    instant: scaleOdds(usual.instant, quirk() ** 3),
    shipped: scaleOdds(usual.shipped, quirk() ** 3),
    notInHand: random() < usual.speculates ? 0.6 : 0.04,
    atOnce: scaleOdds(usual.atOnce, quirk() / slowness),
    lastMinute: scaleOdds(0.04, quirk() * slowness),
    transferDays: usual.transferDays,
    slowness,
  };
}

/** Gives the seller of each of `orders` orders in turn. Volumes are long-tailed, and everyone sells at least once. */
export function sellerSource(random: Random, count: number, orders: number): () => Seller {
  const quirk = randomLogNormal.source(random)(0, 0.22);
  const sellers = Array.from({ length: count }, (_, rank) => makeSeller(random, rank, count, quirk));
  let ordersLeft = orders;
  let owedASale = count;
  return () => {
    if (random() * ordersLeft-- < owedASale) return sellers[--owedASale];
    return sellers[Math.floor(RANK_OFFSET * ((1 + count / RANK_OFFSET) ** random() - 1))];
  };
}
