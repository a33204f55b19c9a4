import { formatInstant } from '../../core/instants.js';
import { formatSpan, SECOND_MS } from '../../core/spans.js';
import { medianOf, thinned } from '../../core/statistics.js';
import type { ModelInfo } from '../../models/info.js';
import { Model } from '../../models/model.js';
import { gateRefusals } from '../gate.js';
import type { GateLimits } from '../gate-limits.js';
import { featureWarnings, filledShares } from './features.js';
import { openOrdersVanished, outcomesOverwritten, outcomesRewritten } from './outcomes.js';
import { profileOf } from './profile.js';
import { type LastNight, lastWrittenMs, latest, percent, placedMsOf, type Records, shareOf } from './records.js';
import { deliveriesStopped, eventsStopped } from './silence.js';

/** Profiles store these names. */
type Rule = 'deliveries' | 'events' | 'overwritten' | 'rewritten' | 'open' | 'bounds';

export interface Verdict {
  /** Why tonight's model must not go live; empty if it may. */
  refusals: string[];
  warnings: string[];
  /** The rules that the data breaks. */
  faults: Rule[];
}

/** What may simply be so from now on: once it has been forced through, it is only warned of. */
const LASTING: Rule[] = ['events', 'overwritten'];
/** With fewer open orders than this, the live model's export had none to speak of. */
const MIN_LIVE_OPEN = 3;

const NO_OPEN_ORDERS =
  'No order is open. If the export holds only delivered orders, recent waits look shorter than they are, and bounds come out too early. Export undelivered orders too.';

/** A model that was forced through on broken outcomes is no measure for the one that mends them. */
function isSuspect(live: LastNight | undefined): boolean {
  return live?.profile?.faults.some((rule) => rule !== 'events') ?? false;
}

/** All that can be judged before training. With no live model, it is what the data alone can show. */
export function judgeData(records: Records, live: LastNight | undefined, limits: GateLimits): Verdict {
  const last = live?.profile;
  const hadOpen = (live?.openOrders ?? 0) >= MIN_LIVE_OPEN;
  const findings: [Rule, string | undefined][] = [
    ['deliveries', deliveriesStopped(records, limits)],
    ['events', eventsStopped(records, limits, last)],
    ['overwritten', outcomesOverwritten(records, limits)],
    ['rewritten', isSuspect(live) ? undefined : outcomesRewritten(records, limits, last)],
    ['open', hadOpen ? openOrdersVanished(records, limits, last) : undefined],
  ];
  const verdict: Verdict = { refusals: [], warnings: featureWarnings(records, limits, live), faults: [] };
  for (const [rule, reason] of findings) {
    if (reason === undefined) continue;
    const isAccepted = LASTING.includes(rule) && last?.faults.includes(rule);
    verdict[isAccepted ? 'warnings' : 'refusals'].push(reason);
    verdict.faults.push(rule);
  }
  const hasOpen = records.orders.some(({ status }) => status === 'open');
  if (!hasOpen && !verdict.faults.includes('open')) verdict.warnings.push(NO_OPEN_ORDERS);
  return verdict;
}

const COMPARED_ORDERS = 500;
/** Added to both bounds, so that five seconds against one is no difference. */
const SHIFT_SECONDS = 60;

/** Only a majority counts: where orders come in minutes or else in days, two sound models differ wildly on some. */
function boundsUnlike(records: Records, model: Model, live: Model, limits: GateLimits): string | undefined {
  const placements = thinned(latest(records.orders, placedMsOf), COMPARED_ORDERS);
  const pairs = placements.map(({ placedAtMs, features }) =>
    [live, model].map((one) => one.distribution({ placedAtMs, features }).boundSeconds(0.8, 0)),
  );
  const unlike = shareOf(
    pairs,
    (pair) => Math.max(...pair) + SHIFT_SECONDS > limits.maxBoundRatio * (Math.min(...pair) + SHIFT_SECONDS),
  );
  if (unlike <= 0.5) return undefined;
  const [before, after] = [0, 1].map((side) => formatSpan(SECOND_MS * medianOf(pairs.map((pair) => pair[side]))));
  return `Its bounds are wildly unlike the live model's: for ${percent(unlike)} of ${pairs.length} recent orders the 80% bounds differ over ${limits.maxBoundRatio}-fold, and the median one went from ${before} to ${after} (gate.maxBoundRatio).`;
}

function haveSameFeatures(a: ModelInfo, b: ModelInfo): boolean {
  const [ofA, ofB] = [a, b].map(({ features }) => Object.entries(features).sort().join());
  return ofA === ofB;
}

/** Adds to the verdict on the data what the new model shows. */
export function judgeModel(
  records: Records,
  model: Model,
  live: Model | undefined,
  limits: GateLimits,
  ofData: Verdict,
): Verdict {
  const refusals = [...ofData.refusals, ...gateRefusals(model.info, live?.info.trainingOrders, limits)];
  const unlike = live && boundsUnlike(records, model, live, limits);
  if (!live || !unlike) return { ...ofData, refusals };
  // Other features are meant to give other bounds.
  const isExplained = isSuspect(live.info) || !haveSameFeatures(model.info, live.info);
  if (isExplained) return { ...ofData, refusals, warnings: [...ofData.warnings, unlike] };
  return { ...ofData, refusals: [...refusals, unlike], faults: [...ofData.faults, 'bounds'] };
}

/** The model as it is published: with the verdict on it, and what the server and the next night need of its data. */
export function withVerdict(model: Model, records: Records, limits: GateLimits, verdict: Verdict): Model {
  const { maxCoverageDeviation, noiseMultiple, maxBaselineRatio } = limits;
  return new Model(model.parameters, {
    ...model.info,
    dataEndsAt: formatInstant(lastWrittenMs(records)),
    filledShares: filledShares(records, Object.keys(model.info.features)),
    gate: {
      limits: { maxCoverageDeviation, noiseMultiple, maxBaselineRatio },
      refusals: verdict.refusals,
      warnings: verdict.warnings,
    },
    profile: { ...profileOf(records), faults: verdict.faults },
  });
}
