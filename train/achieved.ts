import { BywhenError } from '../core/errors.js';
import { formatInstant } from '../core/instants.js';
import { HOUR_MS } from '../core/spans.js';
import { thinned } from '../core/statistics.js';
import { ACHIEVED_KEY, encodeAchieved, parseAchieved } from '../models/achieved.js';
import { decodeArtifact } from '../models/artifact.js';
import type { Model } from '../models/model.js';
import type { AchievedCoverage } from '../models/scores.js';
import type { ModelStore } from '../models/stores/model-store.js';
import { fetchArtifact, type Pointer, readPointer } from '../models/stores/registry.js';
import type { Dataset } from './data/dataset.js';
import { maturedCoverage } from './scoring/coverage.js';

/** Enough to know a night's coverage to half a point. */
const MAX_PREDICTIONS = 10_000;

const CLOCK_SKEW_MS = HOUR_MS;

/** Undefined for a version that is pruned or damaged. */
async function loadIfKept(store: ModelStore, version: string): Promise<Model | undefined> {
  try {
    return decodeArtifact(await fetchArtifact(store, version));
  } catch (error) {
    if (error instanceof BywhenError && error.fault !== 'unavailable') return undefined;
    throw error;
  }
}

async function scorePeriods(
  store: ModelStore,
  history: Pointer['history'],
  data: Dataset,
  nowMs: number,
): Promise<AchievedCoverage[]> {
  const rows: AchievedCoverage[] = [];
  let untilMs = Infinity;
  let isEndKnown = true;
  for (const { version, from, clock } of history.toReversed()) {
    // A trainer whose clock was out of step leaves two periods unknown: its own version's, and the one before.
    const isStartKnown = clock === undefined && Date.parse(from) <= nowMs + CLOCK_SKEW_MS;
    const isKnown = isStartKnown && isEndKnown;
    isEndKnown = isStartKnown;
    if (!isStartKnown) continue;
    const model = await loadIfKept(store, version);
    // In a run over old records (--as-of), a version counts as live from the night that it stands for.
    const replayed = Date.parse(from) > data.asOfMs;
    const fromMs = Date.parse(model && replayed ? model.info.asOf : from);
    const placed = data.observed.filter(({ placedAtMs }) => placedAtMs > fromMs && placedAtMs <= untilMs);
    if (isKnown && model && placed.length > 0) {
      const predictions = thinned(placed, MAX_PREDICTIONS).map((order) => ({
        order,
        elapsedSeconds: 0,
        distribution: model.distribution(order),
      }));
      rows.unshift({
        version,
        liveFrom: formatInstant(fromMs),
        liveUntil: Number.isFinite(untilMs) ? formatInstant(untilMs) : null,
        replayed,
        scoredAsOf: formatInstant(data.asOfMs),
        orders: placed.length,
        ...maturedCoverage(predictions, model.info.alphas),
      });
    }
    untilMs = Math.min(untilMs, fromMs);
  }
  return rows;
}

/** A fresh score replaces the recorded one for the same period, unless it comes from older records. None are from the future. */
function merge(recorded: AchievedCoverage[], fresh: AchievedCoverage[], nowMs: number): AchievedCoverage[] {
  const isSamePeriod = (a: AchievedCoverage, b: AchievedCoverage): boolean =>
    a.version === b.version && (a.liveFrom === b.liveFrom || Boolean(a.replayed || b.replayed));
  const isNewer = (a: AchievedCoverage, b: AchievedCoverage): boolean =>
    Date.parse(a.scoredAsOf) > Date.parse(b.scoredAsOf) && Date.parse(a.scoredAsOf) <= nowMs;
  const taken = fresh.filter((row) => !recorded.some((old) => isSamePeriod(old, row) && isNewer(old, row)));
  const kept = recorded.filter((old) => !taken.some((row) => isSamePeriod(old, row)));
  return [...kept, ...taken].sort((a, b) => Date.parse(a.liveFrom) - Date.parse(b.liveFrom));
}

/**
 * Scores past versions on the orders placed while they were live, and updates the record in the store. A pruned
 * version keeps its last score. If another trainer writes the record meanwhile, its scores stand until the next run.
 */
export async function recordAchieved(store: ModelStore, data: Dataset, nowMs: number): Promise<AchievedCoverage[]> {
  const stored = await store.get(ACHIEVED_KEY);
  const recorded = stored ? parseAchieved(stored.bytes) : [];
  const fresh = await scorePeriods(store, (await readPointer(store))?.history ?? [], data, nowMs);
  if (fresh.length === 0) return recorded;
  const rows = merge(recorded, fresh, nowMs);
  await store.put(ACHIEVED_KEY, encodeAchieved(rows), stored?.etag ?? null);
  return rows;
}
