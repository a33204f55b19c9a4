import type { Schedule } from '../network/descend.js';
import { clamp, mean } from '../statistics.js';

export const MAX_PILOT_SAMPLES = 12_000;

/** A pilot's share of the usual steps. */
const PILOT_EFFORT = 0.3;
const UNITS = 128;
/** For pilots, and for data too small to fill more. */
const SMALL_UNITS = 48;
const FEW_ROWS = 3000;
/** Epochs fall with the root of the rows: 10,000 rows get 10, and from 62,500 on they get 4. */
const EPOCH_SCALE = 1000;
const MIN_EPOCHS = 4;
const MAX_EPOCHS = 15;
/** The more rows, the less the network can learn by heart, and the sooner dropout may stop. */
const SETTLING_ROWS = 250_000;
const MIN_SETTLING_SHARE = 0.05;
const MAX_SETTLING_SHARE = 0.35;
const MIN_STEPS = 150;
const MIN_BATCH_SIZE = 32;
const MAX_BATCH_SIZE = 256;
const PROGRESS_REPORTS = 5;

function scheduleFor(rows: number, effort: number, units: number, seed: number): Schedule {
  const epochs = effort * clamp(EPOCH_SCALE / Math.sqrt(rows), MIN_EPOCHS, MAX_EPOCHS);
  const batchSize = clamp(2 ** Math.round(Math.log2(2 * Math.sqrt(rows))), MIN_BATCH_SIZE, MAX_BATCH_SIZE);
  const steps = Math.ceil(Math.max((epochs * rows) / batchSize, effort * MIN_STEPS));
  const settlingSteps = steps * clamp((rows / SETTLING_ROWS) ** 2, MIN_SETTLING_SHARE, MAX_SETTLING_SHARE);
  return { hiddenUnits: [units, units], steps, settlingSteps, batchSize, seed };
}

/** A small, short run, only to compare ingredients. */
export function pilotSchedule(rows: number, seed: number): Schedule {
  return scheduleFor(rows, PILOT_EFFORT, SMALL_UNITS, seed);
}

export function finalSchedule(rows: number, seed: number, progress: (message: string) => void): Schedule {
  const schedule = scheduleFor(rows, 1, rows < FEW_ROWS ? SMALL_UNITS : UNITS, seed);
  const stepsPerReport = Math.ceil(schedule.steps / PROGRESS_REPORTS);
  let losses: number[] = [];
  const onStep = (done: number, loss: number): void => {
    losses.push(loss);
    if (done % stepsPerReport !== 0 && done !== schedule.steps) return;
    progress(`Training ${Math.round((100 * done) / schedule.steps)}%, loss ${mean(losses).toFixed(4)}`);
    losses = [];
  };
  return { ...schedule, onStep };
}
