import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import { SECOND_MS } from '../../core/spans.js';
import type { AchievedCoverage } from '../../models/scores.js';
import { dataAgeMs, modelAgeMs } from '../answers/context.js';
import type { Service } from '../service.js';
import { noticeMetrics } from './notice-metrics.js';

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
function stateMetrics(service: Service): Registry {
  const { watcher, monitor, freshness, nowMs } = service;
  const registers = [new Registry()];
  const gauge = (name: string, help: string, value: number | null | undefined): void => {
    if (typeof value === 'number') new Gauge({ name, help, registers }).set(value);
  };
  const counter = (name: string, help: string, value: number): void =>
    new Counter({ name, help, registers }).inc(value);
  const model = watcher.live?.model;
  if (model) {
    const help = 'Always 1; the label is the live version';
    new Gauge({ name: 'bywhen_model_info', help, labelNames: ['version'], registers })
      .labels(model.info.version)
      .set(1);
  }
  gauge('bywhen_model_loaded', 'Whether a model is live', Number(model !== undefined));
  gauge('bywhen_model_pinned', 'Whether the live model is pinned', Number(watcher.isPinned));
  gauge(
    'bywhen_model_age_seconds',
    'Since the live model was trained',
    model && modelAgeMs(model, nowMs()) / SECOND_MS,
  );
  gauge(
    'bywhen_model_data_age_seconds',
    "Since the live model's data ends",
    model && dataAgeMs(model, nowMs()) / SECOND_MS,
  );
  gauge(
    'bywhen_order_store_data_age_seconds',
    'Since the newest placement, event or outcome seen in the order store',
    freshness.endsAtMs && Math.max(0, nowMs() - freshness.endsAtMs) / SECOND_MS,
  );
  const context = model && service.context();
  gauge(
    'bywhen_model_missing_features',
    'Features of the live model that the order store or its new orders lack',
    context && new Set([...context.lacking, ...context.vanished]).size,
  );
  gauge('bywhen_model_coverage_deviation', 'Of the live model, on its holdout', model?.info.scores.coverageDeviation);
  gauge('bywhen_model_achieved_coverage_deviation', 'On real orders, lately', achievedDeviation(watcher.achieved));
  gauge('bywhen_order_store_up', 'Whether the order store answered the last check', Number(monitor.isUp === true));
  counter('bywhen_model_reloads_total', 'Models loaded', watcher.counts.reloads);
  counter('bywhen_model_reload_failures_total', 'Polls that could not follow the store', watcher.counts.failures);
  return registers[0];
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
    const notices = await noticeMetrics(this.service.notices, this.service.nowMs());
    return Registry.merge([this.requests, stateMetrics(this.service), notices, this.process]).metrics();
  }
}
