import { clamp } from '../../core/statistics.js';

/** How large the networks of one fit are, and how long they may learn. */
export interface Schedule {
  /** Each validates on orders of its own, and learns from the others. */
  networks: number;
  validationShare: number;
  hiddenUnits: number[];
  dropout: number;
  batchSize: number;
  learningRate: number;
  /** The lengths of training that are compared, ascending. */
  steps: number[];
  /** They are compared on at most this many validation rows. */
  comparedRows: number;
}

const LEARNING_RATE = 0.008;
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
const MAX_TRIAL_NETWORKS = 3;
const COMPARED_ROWS = 4000;
/** The rows that a network may see grow with the root of the orders: 10,000 orders give 70,000. */
const ROWS_SCALE = 700;
/** No run is shorter than one step for so many orders. */
const ORDERS_A_STEP = 400;
/** Next to none: on few orders, the axis alone may do better than anything that a network adds to it. */
const FEWEST_STEPS = 4;
const STEP_GROWTH = 1.6;
const TRIAL_UNITS = 48;
/** A trial has as many networks as it takes to validate on about this many orders. */
const TRIAL_VALIDATION_ORDERS = 750;
/** Annealing takes this share of a run's steps, and in a steady business this share of its learning rate. */
const ANNEALING_STEPS = 0.3;
const ANNEALING_RATE = 0.2;

function geometricSteps(first: number, last: number): number[] {
  const shorter = Math.max(0, Math.floor(Math.log(last / Math.max(first, FEWEST_STEPS)) / Math.log(STEP_GROWTH)));
  return Array.from({ length: shorter + 1 }, (_, index) => Math.round(last / STEP_GROWTH ** (shorter - index)));
}

/** Orders that share a fate count as one. */
export function finalSchedule(orders: number, drift: number): Schedule {
  const [isFew, isSingle] = [orders < FEW_ORDERS, orders >= SINGLE_ORDERS];
  const batchSize = isSingle ? 256 : 128;
  return {
    networks: isFew ? 4 : isSingle ? 1 : 2,
    validationShare: isSingle ? 0.15 : 0.2,
    hiddenUnits: isFew ? [SMALL_UNITS, SMALL_UNITS] : [UNITS, UNITS],
    dropout: isFew ? DROPOUT : clamp(DROPOUT_FOR_DRIFT * drift, LEAST_DROPOUT, MOST_DROPOUT),
    batchSize,
    learningRate: LEARNING_RATE,
    comparedRows: isFew ? COMPARED_ROWS / 2 : COMPARED_ROWS,
    steps: geometricSteps(orders / ORDERS_A_STEP, (ROWS_SCALE * Math.sqrt(orders)) / batchSize),
  };
}

/** A smaller and shorter run, only to compare choices. */
export function trialSchedule(orders: number): Schedule {
  const { comparedRows, steps } = finalSchedule(orders, 0);
  return {
    networks: clamp(Math.round(TRIAL_VALIDATION_ORDERS / (0.25 * orders)), 1, MAX_TRIAL_NETWORKS),
    validationShare: 0.25,
    hiddenUnits: [TRIAL_UNITS, TRIAL_UNITS],
    dropout: DROPOUT,
    batchSize: 128,
    learningRate: LEARNING_RATE,
    comparedRows,
    steps: steps.slice(-5, -2),
  };
}

/**
 * For the end of a run of so many steps. A steady business then has no dropout. One that drifts keeps most of it, and
 * learns as much more slowly as it had more.
 */
export function annealingSchedule(run: Schedule, steps: number): Schedule {
  return {
    ...run,
    dropout: run.dropout - LEAST_DROPOUT,
    learningRate: (ANNEALING_RATE * run.learningRate * LEAST_DROPOUT) / run.dropout,
    steps: [Math.ceil(ANNEALING_STEPS * steps)],
  };
}
