import { Counter, collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import { z } from 'zod';
import { SECOND_MS } from '../../core/spans.js';
import type { Service } from '../service.js';
import { type Endpoint, endpoint } from './endpoint.js';

/** Before this share of a version's bounds is judged, only its quickest orders speak. */
const MIN_JUDGED_SHARE = 0.5;

/** The process's metrics hold observers that cannot be stopped, so all servers in it share them. */
const ofProcess = new Registry();

function startProcessMetrics(): void {
  collectDefaultMetrics({ register: ofProcess });
  // Gauges named like counters, which `promtool check metrics` refuses.
  for (const kind of ['handles', 'requests', 'resources']) ofProcess.removeSingleMetric(`nodejs_active_${kind}_total`);
}

/** Made anew for each scrape, so that a value which is unknown has no sample, and an old version no series. */
async function sample(service: Service): Promise<Registry> {
  const { watcher, monitor, notices } = service;
  const nowMs = service.nowMs();
  const registers = [new Registry()];
  const gauge = (name: string, help: string, value: number | boolean | null | undefined, labels = {}): void => {
    if (value === undefined || value === null) return;
    new Gauge({ name, help, labelNames: Object.keys(labels), registers }).set(labels, Number(value));
  };
  const counter = (name: string, help: string, value: number): void =>
    new Counter({ name, help, registers }).inc(value);
  // `STEM_timestamp_seconds`, as Prometheus advises, and `STEM_age_seconds`.
  const time = (stem: string, what: string, atMs: number | undefined): void => {
    if (atMs === undefined) return;
    gauge(`${stem}_timestamp_seconds`, `Unix time of ${what}`, atMs / SECOND_MS);
    gauge(`${stem}_age_seconds`, `Time since ${what}`, Math.max(0, nowMs - atMs) / SECOND_MS);
  };

  if (watcher.live) {
    const { model, lacking, vanished } = service.context();
    const { version, scores } = model.info;
    const missing = new Set([...lacking, ...vanished]).size;
    gauge('bywhen_model_info', 'Always 1; the label is the live version', 1, { version });
    time('bywhen_model', "the live model's training", model.trainedAtMs);
    time('bywhen_model_data', "the end of the live model's data", model.dataEndsAtMs);
    gauge('bywhen_model_missing_features', 'Of the live model, which the store or its new orders lack', missing);
    gauge('bywhen_model_coverage_deviation', 'Of the live model, on its holdout', scores.coverageDeviation);
  }
  const judged = watcher.achieved.findLast(
    (one) => one.judgedShare >= MIN_JUDGED_SHARE && one.coverageDeviation !== null,
  );
  gauge('bywhen_model_loaded', 'Whether a model is live', watcher.live !== undefined);
  gauge('bywhen_model_pinned', 'Whether the live model is pinned', watcher.isPinned);
  gauge('bywhen_model_achieved_coverage_deviation', 'On real orders, lately', judged?.coverageDeviation);
  counter('bywhen_model_reloads_total', 'Models loaded', watcher.counts.reloads);
  counter('bywhen_model_reload_failures_total', 'Polls that could not follow the store', watcher.counts.failures);
  gauge('bywhen_order_store_up', 'Whether it answered the last check', monitor.isUp === true);
  time('bywhen_order_store_data', 'the newest placement, event or outcome in the store', monitor.endsAtMs);

  // `notify` has no port, so each server reports what it left in the store, if that can be read.
  const status = await notices.status().catch(() => undefined);
  if (status) {
    time('bywhen_notify_pass', 'the last pass of notify', status.passedAtMs);
    gauge('bywhen_notices_held_back', 'Notices that the last pass held back', status.heldBack);
    gauge('bywhen_notices_unsent', 'Notices that the webhook has not taken yet', status.unsent);
    time('bywhen_notices_oldest_unsent', 'the oldest unsent notice, or now if none', status.oldestUnsentAtMs ?? nowMs);
    counter('bywhen_notices_recorded_total', 'Notices recorded, ever', status.recorded);
  }
  return registers[0];
}

/** `counted` has the metrics that grow as requests come. */
export function metricsEndpoint(service: Service, counted: Registry): Endpoint {
  if (ofProcess.getMetricsAsArray().length === 0) startProcessMetrics();
  return endpoint({
    path: '/metrics',
    operationId: 'getMetrics',
    summary: 'Metrics for Prometheus',
    reply: z.string(),
    replyType: Registry.PROMETHEUS_CONTENT_TYPE,
    handle: async () => Registry.merge([counted, await sample(service), ofProcess]).metrics(),
  });
}
