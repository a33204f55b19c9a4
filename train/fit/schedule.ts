import { clamp } from '../../core/statistics.js';

/** How large the networks of one fit are, and how long they may learn. */
export interface Schedule {
  /** Each validates on orders of its own, and learns from the others. */
  networks: number;
  validationShare: number;
  hiddenUnits: number[];
  dropout: number;
  firstScale?: number;
  batchSize: number;
  /** The lengths of training that are compared, ascending. */
  steps: number[];
  /** They are compared on at most this many validation rows. */
  comparedRows: number;
}

const UNITS = 128;
const SMALL_UNITS = 64;
/** With fewer orders than the first, two networks are averaged, and with fewer than the second, four small ones. */
const SINGLE_ORDERS = 30_000;
const FEW_ORDERS = 4000;
/** On few orders, and in trials. */
const DROPOUT = 0.25;
/**
 * Where the pace drifts, a network that fits last month closely is worse next week, so it is held back. That blurs the
 * differences between kinds of order, which a steady business need not pay for.
 */
const DROPOUT_FOR_DRIFT = 2;
const LEAST_DROPOUT = 0.1;
const MOST_DROPOUT = 0.4;
/**
 * A short run hardly moves random first weights, which mix a telling input with idle ones and so pull quick and slow
 * groups together. Small ones are soon outgrown.
 */
const FEW_FIRST_SCALE = 0.25;
const MAX_TRIAL_NETWORKS = 3;
/** About this many orders validate a single network, but from 8% to 15% of all. */
const VALIDATION_ORDERS = 4000;
const COMPARED_ROWS = 4000;
/** The rows that a network may see grow with the root of the orders: 10,000 orders give 120,000. */
const ROWS_SCALE = 1200;
const FIRST_STEPS = 15;
/** Next to none: on few orders, the axis alone may do better than anything that a network adds to it. */
const FEWEST_STEPS = 4;
const STEP_GROWTH = 1.6;
/** A large data set is not learned in less than this share of the steps, so shorter runs are not looked at. */
const SINGLE_FIRST_SHARE = 0.2;
const TRIAL_EFFORT = 0.35;
const TRIAL_UNITS = 48;
/** A trial has as many networks as it takes to validate on about this many orders. */
const TRIAL_VALIDATION_ORDERS = 750;

function geometricSteps(first: number, last: number): number[] {
  const shorter = Math.max(0, Math.floor(Math.log(last / first) / Math.log(STEP_GROWTH)));
  return Array.from({ length: shorter + 1 }, (_, index) => Math.round(last / STEP_GROWTH ** (shorter - index)));
}

function comparedRowsFor(orders: number): number {
  return orders < FEW_ORDERS ? COMPARED_ROWS / 2 : COMPARED_ROWS;
}

export function finalSchedule(orders: number, drift: number): Schedule {
  const rows = ROWS_SCALE * Math.sqrt(orders);
  const large = { hiddenUnits: [UNITS, UNITS], dropout: clamp(DROPOUT_FOR_DRIFT * drift, LEAST_DROPOUT, MOST_DROPOUT) };
  if (orders >= SINGLE_ORDERS) {
    const steps = geometricSteps((SINGLE_FIRST_SHARE * rows) / 256, rows / 256);
    return {
      ...large,
      networks: 1,
      validationShare: clamp(VALIDATION_ORDERS / orders, 0.08, 0.15),
      batchSize: 256,
      comparedRows: COMPARED_ROWS,
      steps,
    };
  }
  const averaged = {
    validationShare: 0.2,
    batchSize: 128,
    comparedRows: comparedRowsFor(orders),
    steps: geometricSteps(Math.max(FIRST_STEPS, orders / 200), rows / 128),
  };
  if (orders >= FEW_ORDERS) return { ...large, ...averaged, networks: 2 };
  return {
    ...averaged,
    networks: 4,
    steps: [FEWEST_STEPS, ...averaged.steps],
    firstScale: FEW_FIRST_SCALE,
    hiddenUnits: [SMALL_UNITS, SMALL_UNITS],
    dropout: DROPOUT,
  };
}

/** A smaller run, only to compare choices. */
export function trialSchedule(orders: number): Schedule {
  return {
    networks: clamp(Math.round(TRIAL_VALIDATION_ORDERS / (0.25 * orders)), 1, MAX_TRIAL_NETWORKS),
    validationShare: 0.25,
    hiddenUnits: [TRIAL_UNITS, TRIAL_UNITS],
    dropout: DROPOUT,
    batchSize: 128,
    comparedRows: comparedRowsFor(orders),
    steps: geometricSteps(Math.max(FIRST_STEPS, orders / 50), (TRIAL_EFFORT * ROWS_SCALE * Math.sqrt(orders)) / 128),
  };
}
