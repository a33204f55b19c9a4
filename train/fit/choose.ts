import { DAY_MS } from '../../core/spans.js';
import { groupBy, mean, sum, thinned } from '../../core/statistics.js';
import type { Calendars } from '../calendar/fit-calendars.js';
import { sampleOf } from '../data/gather.js';
import type { Moment } from '../data/moments.js';
import { deliverySecondsAt, type ObservedOrder } from '../data/observed.js';
import { Candidate, type Choices, type FitContext } from './candidate.js';
import { type Trained, trainNetworks } from './learn.js';
import { finalSchedule, trialSchedule } from './schedule.js';

const MAX_TRIAL_ORDERS = 6000;
/** Few orders with events give more rows each than a trial has the steps to learn from. */
const MAX_TRIAL_ROWS_AN_ORDER = 4;
const FIRST_REPORTED_STEPS = 250;
/** A change must lower the loss by this share, and by the standard errors that `standardErrorsFor` asks of it. */
const MIN_GAIN = 0.003;
const STANDARD_ERRORS = 1;
const HISTORY_STANDARD_ERRORS = 2;
const CALENDAR_STANDARD_ERRORS = 3;
/**
 * Shuffled orders cannot show that history follows drift. So it is kept without a trial from this many orders or years
 * on, and wherever the pace was not seen to be this steady. Shared fates unsettle the pace by themselves.
 */
const HISTORY_ORDERS = 5000;
const HISTORY_SPAN_MS = 2 * 365 * DAY_MS;
const HISTORY_DRIFT = 0.125;
/** Where three orders in four come sooner than this, hours count alike until a trial says otherwise, and days are not tried. */
const SHORT_WAIT_SECONDS = 3 * 3600;
/** Hours whose pace is this far from the mean, on average, plainly do not count alike. */
const MIN_RHYTHM = 0.4;

interface Options {
  calendars: Calendars;
  deadline: string | undefined;
  learning: ObservedOrder[];
  /** How many of those count as independent. */
  fates: number;
  seed: number;
  progress(message: string): void;
}

/** Whether `other` beats `one` by more than chance, on the same moments. Those of one block count as one draw. */
function isBetter(other: Trained, one: Trained, standardErrors = STANDARD_ERRORS): boolean {
  const byBlock = groupBy(one.predictions.keys(), (at) => one.predictions[at].order.block);
  const gains = [...byBlock.values()].map((rows) => sum(rows.map((at) => one.losses[at] - other.losses[at])));
  const centre = mean(gains);
  const error = Math.sqrt(sum(gains.map((gain) => (gain - centre) ** 2)));
  return sum(gains) > Math.max(standardErrors * error, MIN_GAIN * sum(one.losses));
}

/** How sure a trial must be of a change. Chance would otherwise take it on one night, and not on the next. */
function standardErrorsFor(change: Partial<Choices>, from: Choices): number {
  if (change.usesHistory) return HISTORY_STANDARD_ERRORS;
  // The stretch costs next to nothing where it is idle.
  if (!change.calendar) return 0;
  // A finer calendar was fitted to the validation orders too, which flatters it.
  return from.calendar.workingDays ? STANDARD_ERRORS : CALENDAR_STANDARD_ERRORS;
}

/** The calendars that are worth a trial, with the likeliest first. */
function calendarsToTry({ calendars: { paced, even, workingDays }, learning }: Options): Choices['calendar'][] {
  if (deliverySecondsAt(learning, 0.75) < SHORT_WAIT_SECONDS) return [even, paced];
  const hasCutoff = (workingDays.workingDays?.cutoffMs ?? DAY_MS) < DAY_MS;
  if (hasCutoff) return [workingDays, paced];
  const hasRhythm = paced.clocks.some(
    ({ hourRates }) => mean(hourRates.map((rate) => Math.abs(rate - 1))) > MIN_RHYTHM,
  );
  return hasRhythm ? [paced, workingDays] : [even, paced, workingDays];
}

/** What usually suits such data, and the changes to it that are worth a trial. */
function choicesToTry(
  options: Options,
  { features, history }: FitContext,
): { usual: Choices; changes: Partial<Choices>[] } {
  const { learning, fates } = options;
  const times = Object.keys(features).filter((feature) => features[feature] === 'time');
  const deadline = times.find((feature) => feature === options.deadline) ?? times.at(0);
  const [calendar, ...others] = calendarsToTry(options);
  const spanMs = learning[learning.length - 1].placedAtMs - learning[0].placedAtMs;
  const drifts = fates === learning.length && history.drift > HISTORY_DRIFT;
  const usesHistory = drifts || fates >= HISTORY_ORDERS || spanMs >= HISTORY_SPAN_MS;
  return {
    usual: { calendar, deadline: undefined, usesHistory, usesFeatures: true },
    changes: [
      ...(deadline === undefined ? [] : [{ deadline }]),
      ...others.map((other) => ({ calendar: other })),
      ...(usesHistory ? [] : [{ usesHistory: true }]),
    ],
  };
}

/**
 * Chooses by small trial networks, and then trains at full size on `rows`. If the trials leave a doubt that the features
 * help, it trains without them too, and keeps the better.
 */
export function selectModel(
  context: FitContext,
  moments: Moment[],
  rows: number[],
  options: Options,
): { trained: Trained; featuresHelp: boolean } {
  const { learning, fates, seed, progress } = options;
  const shaping = rows.map((row) => moments[row]);
  const tried = new Set(sampleOf(learning, MAX_TRIAL_ORDERS));
  const triedMoments = shaping.filter(({ order }) => tried.has(order));
  const some = thinned(triedMoments, MAX_TRIAL_ROWS_AN_ORDER * tried.size);
  const tryOut = (choices: Choices): Trained =>
    trainNetworks(
      new Candidate(context, choices, some, some),
      [...some.keys()],
      trialSchedule(Math.min(tried.size, fates)),
      seed,
    );
  const schedule = finalSchedule(fates, context.history.drift);
  const train = (choices: Choices): Trained =>
    trainNetworks(new Candidate(context, choices, moments, shaping), rows, schedule, seed, (steps, loss) => {
      if (steps >= FIRST_REPORTED_STEPS) progress(`Trained for ${steps} steps, validation loss ${loss.toFixed(4)}`);
    });

  const { usual, changes } = choicesToTry(options, context);
  let best = tryOut(usual);
  let isSettled = Object.keys(context.features).length === 0;
  for (const change of changes) {
    const trial = tryOut({ ...best.candidate.choices, ...change });
    isSettled ||= change.deadline !== undefined && isBetter(trial, best);
    if (isBetter(trial, best, standardErrorsFor(change, best.candidate.choices))) best = trial;
  }
  const { choices } = best.candidate;
  const bare = { ...choices, deadline: undefined, usesHistory: false, usesFeatures: false };
  isSettled ||= isBetter(best, tryOut(bare));
  const full = train(choices);
  if (isSettled) return { trained: full, featuresHelp: true };
  progress('Training again without the features, which may not help');
  const without = train(bare);
  return { trained: mean(full.losses) < mean(without.losses) ? full : without, featuresHelp: isBetter(full, without) };
}
