import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import { SECOND_MS } from '../../core/spans.js';
import type { AchievedCoverage } from '../../models/scores.js';
import type { AnswerContext } from '../answers/context.js';
import type { Service } from '../service.js';

const LATENCY_BUCKETS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 1, 5];
/** Before this share of a version's bounds is judged, only its quickest orders speak. */
const MIN_JUDGED_SHARE = 0.5;

let processRegistry: Registry | undefined;

/** The process's metrics hold observers that cannot be stopped, so they are set up once. */
function processMetrics(): Registry {
  if (processRegistry) return processRegistry;
  processRegistry = new Registry();
  collectDefaultMetrics({ register: processRegistry });
  // Gauges named like counters, which `promtool check metrics` refuses.
  for (const kind of ['handles', 'requests', 'resources']) {
    processRegistry.removeSingleMetric(`nodejs_active_${kind}_total`);
  }
  return processRegistry;
}

function achievedDeviation(achieved: AchievedCoverage[]): number | null | undefined {
  const isTelling = (one: AchievedCoverage): boolean => one.judgedShare >= MIN_JUDGED_SHARE;
  return achieved.findLast((one) => isTelling(one) && one.coverageDeviation !== null)?.coverageDeviation;
}

/** Made anew for each scrape, so that a value which is unknown has no sample, and an old version no series. */
class Samples {
  readonly registry = new Registry();

  constructor(private readonly nowMs: number) {}

  gauge(name: string, help: string, value: number | null | undefined, labels: Record<string, string> = {}): void {
    if (typeof value !== 'number') return;
    new Gauge({ name, help, labelNames: Object.keys(labels), registers: [this.registry] }).set(labels, value);
  }

  counter(name: string, help: string, value: number): void {
    new Counter({ name, help, registers: [this.registry] }).inc(value);
  }

  /** `STEM_timestamp_seconds`, as Prometheus advises, and `STEM_age_seconds`. */
  time(stem: string, what: string, atMs: number | undefined): void {
    if (atMs === undefined) return;
    this.gauge(`${stem}_timestamp_seconds`, `Unix time of ${what}`, atMs / SECOND_MS);
    this.gauge(`${stem}_age_seconds`, `Time since ${what}`, Math.max(0, this.nowMs - atMs) / SECOND_MS);
  }
}

function sampleLiveModel(samples: Samples, { model, lacking, vanished }: AnswerContext): void {
  const { version, scores } = model.info;
  const missing = new Set([...lacking, ...vanished]).size;
  samples.gauge('bywhen_model_info', 'Always 1; the label is the live version', 1, { version });
  samples.time('bywhen_model', "the live model's training", model.trainedAtMs);
  samples.time('bywhen_model_data', "the end of the live model's data", model.dataEndsAtMs);
  samples.gauge('bywhen_model_missing_features', 'Of the live model, which the store or its new orders lack', missing);
  samples.gauge('bywhen_model_coverage_deviation', 'Of the live model, on its holdout', scores.coverageDeviation);
}

function sampleStores(samples: Samples, { watcher, monitor, freshness }: Service): void {
  const { live, isPinned, achieved, counts } = watcher;
  samples.gauge('bywhen_model_loaded', 'Whether a model is live', Number(live !== undefined));
  samples.gauge('bywhen_model_pinned', 'Whether the live model is pinned', Number(isPinned));
  samples.gauge('bywhen_model_achieved_coverage_deviation', 'On real orders, lately', achievedDeviation(achieved));
  samples.counter('bywhen_model_reloads_total', 'Models loaded', counts.reloads);
  samples.counter('bywhen_model_reload_failures_total', 'Polls that could not follow the store', counts.failures);
  samples.gauge('bywhen_order_store_up', 'Whether it answered the last check', Number(monitor.isUp === true));
  samples.time('bywhen_order_store_data', 'the newest placement, event or outcome in the store', freshness.endsAtMs);
}

/** `notify` has no port, so each server reports what it left in the store, if that can be read. */
async function sampleNotices(samples: Samples, { notices, nowMs }: Service): Promise<void> {
  const status = await notices.status().catch(() => undefined);
  if (!status) return;
  const { ledger, recorded, unsent, oldestUnsentAtMs } = status;
  samples.time('bywhen_notify_pass', 'the last pass of notify', ledger.passedAtMs);
  samples.gauge('bywhen_notices_held_back', 'Notices that the last pass held back', ledger.heldBack);
  samples.gauge('bywhen_notices_unsent', 'Notices that the webhook has not taken yet', unsent);
  samples.time('bywhen_notices_oldest_unsent', 'the oldest unsent notice, or now if none', oldestUnsentAtMs ?? nowMs());
  samples.counter('bywhen_notices_recorded_total', 'Notices recorded, ever', recorded);
}

export class Metrics {
  static readonly contentType: string = Registry.PROMETHEUS_CONTENT_TYPE;
  private readonly requests = new Registry();
  private readonly process = processMetrics();
  private readonly latency = new Histogram({
    name: 'bywhen_http_request_duration_seconds',
    help: 'From the headers of a request to the end of its reply',
    labelNames: ['route', 'method', 'status'],
    buckets: LATENCY_BUCKETS,
    registers: [this.requests],
  });

  constructor(private readonly service: Service) {}

  /** `route` is the pattern, never the path: each id would make a series. */
  observe(route: string, method: string, status: number, elapsedMs: number): void {
    this.latency.observe({ route, method, status }, elapsedMs / SECOND_MS);
  }

  async text(): Promise<string> {
    const { service } = this;
    const samples = new Samples(service.nowMs());
    if (service.watcher.live) sampleLiveModel(samples, service.context());
    sampleStores(samples, service);
    await sampleNotices(samples, service);
    return Registry.merge([this.requests, samples.registry, this.process]).metrics();
  }
}
