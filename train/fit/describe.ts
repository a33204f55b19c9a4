import { DAY_MS } from '../../core/spans.js';
import type { ModelInfo } from '../../models/info.js';
import type { Candidate } from './candidate.js';

/** What the trainer decided, as flags and, where a user would want to know, in words. */
export function describeChoices(
  { choices, parameters }: Candidate,
  recalibration: boolean,
  featuresHelp: boolean,
): Pick<ModelInfo, 'uses' | 'notes'> {
  const { clocks, clocksBy, workingDays } = choices.calendar;
  const notes: string[] = [];
  if (!featuresHelp) {
    notes.push(
      'The features do not help the model. Look for columns that bear on the wait, such as the carrier or the destination.',
    );
  }
  if (workingDays && workingDays.cutoffMs < DAY_MS) {
    const time = new Date(workingDays.cutoffMs).toISOString().slice(11, 16);
    notes.push(
      `There is a daily cut-off at ${time} (${parameters.timeZone}): an order placed later takes a working day more.`,
    );
  }
  if (clocksBy)
    notes.push(
      `Delivery hours and holidays differ by "${clocksBy.feature}", and are learned for its larger values apart.`,
    );
  const uses = {
    clock: clocks.length > 0,
    history: choices.usesHistory,
    recalibration,
    features: parameters.encoder.numbers.length + parameters.encoder.categories.length > 0,
    events: parameters.encoder.journey !== null,
    stretch: parameters.timeScale.stretch !== null,
  };
  return { uses, notes };
}
