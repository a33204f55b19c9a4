import { Counter, Gauge, Registry } from 'prom-client';
import { SECOND_MS } from '../../core/spans.js';
import type { NoticeStore } from '../../notices/stores/notice-store.js';

/**
 * `notify` has no port, so each server reports what it left in the store. There are no samples before the first pass,
 * or while the store cannot be read.
 */
export async function noticeMetrics(store: NoticeStore, nowMs: number): Promise<Registry> {
  const registers = [new Registry()];
  const status = await store.status().catch(() => undefined);
  if (!status) return registers[0];
  const { ledger, recorded, unsent, oldestUnsentAtMs } = status;
  const gauge = (name: string, help: string, value: number): void => new Gauge({ name, help, registers }).set(value);
  const ageOf = (atMs: number): number => Math.max(0, nowMs - atMs) / SECOND_MS;
  gauge('bywhen_notify_pass_age_seconds', 'Since the last pass of notify', ageOf(ledger.passedAtMs));
  gauge('bywhen_notices_held_back', 'Notices that the last pass held back', ledger.heldBack);
  gauge('bywhen_notices_unsent', 'Notices that the webhook has not taken yet', unsent);
  gauge('bywhen_notices_oldest_unsent_age_seconds', '0 if none is unsent', ageOf(oldestUnsentAtMs ?? nowMs));
  new Counter({ name: 'bywhen_notices_recorded_total', help: 'Notices recorded, ever', registers }).inc(recorded);
  return registers[0];
}
