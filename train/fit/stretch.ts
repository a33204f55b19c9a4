import { SECOND_MS } from '../../core/spans.js';
import { mean, medianOf } from '../../core/statistics.js';
import { Axis } from '../../models/axis.js';
import type { Curve, Stretch } from '../../models/parameters.js';
import type { TimedMoment } from './bins.js';

const STRETCH_WEIGHT = 0.75;
/** As a share of the usual time until the deadline: some hours in a fortnight. */
const STRETCH_WIDTH_SHARE = 0.01;
const PULLS = [0, 0.25, 0.5, 0.75, 1];

/** A stretch around a time feature, with the pull under which deliveries lie closest together; null if it has no values. */
export function fitStretch(feature: string, curves: Curve[], moments: TimedMoment[]): Stretch | null {
  const dated = moments.flatMap((moment) => {
    const { features, placedAtMs, open } = moment.order;
    const atMs = features[feature];
    return typeof atMs === 'number' && !open ? { ...moment, deadlineSeconds: (atMs - placedAtMs) / SECOND_MS } : [];
  });
  const usualSeconds = medianOf(
    dated.map(({ stopwatch, deadlineSeconds }) => Math.abs(stopwatch.shownAt(deadlineSeconds))),
  );
  if (!(usualSeconds > 0)) return null;
  const stretch = {
    feature,
    widthSeconds: STRETCH_WIDTH_SHARE * usualSeconds,
    weight: STRETCH_WEIGHT,
    pull: 0,
    usualPosition: 0,
  };
  const points = dated.map(({ order, stopwatch, curve, deadlineSeconds }) => {
    const axis = new Axis(curves[curve], stretch, stopwatch, order);
    return { delivery: axis.position(order.seconds), deadline: axis.position(deadlineSeconds) };
  });
  const spreads = PULLS.map((pull) => {
    const positions = points.map(({ delivery, deadline }) => delivery - pull * deadline);
    const centre = medianOf(positions);
    return mean(positions.map((position) => Math.abs(position - centre)));
  });
  const usualPosition = medianOf(points.map(({ deadline }) => deadline));
  return { ...stretch, pull: PULLS[spreads.indexOf(Math.min(...spreads))], usualPosition };
}
