import { thinned } from '../../core/statistics.js';
import { intervalAfter, type Landmark } from '../../models/landmark.js';
import { Predictor } from '../../models/model.js';
import type { ModelParameters } from '../../models/parameters.js';
import type { Moment } from '../data/moments.js';
import { HEADLINE_ALPHA } from '../scoring/coverage.js';

/** A fall is a bound that comes forward by this share of the time left. Of hourly questions, so many may see one. */
const FALL_SHARE = 0.05;
const MAX_FALLS = 0.01;
const MAX_DOUBLINGS = 5;
const MAX_MOMENTS = 1200;

type HistoryAt = (moment: Moment) => Float32Array;

/** Whether few enough hourly questions would see the bound fall with no event, judged at the moments' own landmarks. */
function isSteady(parameters: ModelParameters, stepSeconds: number, moments: Moment[], historyAt: HistoryAt): boolean {
  const predictor = new Predictor(parameters);
  let falls = 0;
  return moments.every((moment) => {
    const { order, elapsedSeconds } = moment;
    const latest = predictor.landmark(order, elapsedSeconds);
    if (latest.seconds === latest.stageSeconds) return true;
    const leftFrom = (landmark: Landmark): number =>
      predictor.distribution(order, landmark, historyAt(moment)).boundSeconds(HEADLINE_ALPHA, latest.seconds) -
      latest.seconds;
    if (leftFrom(latest) < (1 - FALL_SHARE) * leftFrom(predictor.landmark(order, latest.seconds - 0.001)))
      falls += Math.min(1, 3600 / intervalAfter(latest, stepSeconds));
    return falls <= MAX_FALLS * moments.length;
  });
}

/**
 * Close landmarks make answers truer, since they notice that nothing has happened, but each may move the bound. This
 * spaces them out until answers are steady at the `moments`, which lie evenly over some orders' waits.
 */
export function withSteadyLandmarks(
  parameters: ModelParameters,
  moments: Moment[],
  historyAt: HistoryAt,
): ModelParameters {
  const { encoder } = parameters;
  if (!encoder.journey) return parameters;
  const waiting = moments.filter(({ elapsedSeconds }) => elapsedSeconds > 0);
  const some = thinned(waiting, MAX_MOMENTS);
  for (let doublings = 0; ; doublings++) {
    const stepSeconds = encoder.journey.stepSeconds * 2 ** doublings;
    const spaced = { ...parameters, encoder: { ...encoder, journey: { ...encoder.journey, stepSeconds } } };
    if (doublings === MAX_DOUBLINGS || isSteady(spaced, stepSeconds, some, historyAt)) return spaced;
  }
}
