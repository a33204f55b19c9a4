import { formatCount, formatOrders } from '../terminal.js';
import type { NotifyReport } from './notifier.js';

export function formatNotices(count: number): string {
  return `${formatCount(count)} ${count === 1 ? 'notice' : 'notices'}`;
}

function withTypes(count: number, byType: Record<string, number>): string {
  const parts = Object.entries(byType).flatMap(([type, some]) => (some > 0 ? `${formatCount(some)} ${type}` : []));
  return parts.length > 0 ? `${formatNotices(count)} (${parts.join(', ')})` : formatNotices(count);
}

export function describePass({ asOf, tookStock, openOrders, recorded, recordedByType }: NotifyReport): string {
  const open = `${formatOrders(openOrders)} open as of ${asOf}`;
  return tookStock
    ? `Took stock of ${open}. Later passes record a notice for each that slips.`
    : `Recorded ${withTypes(recorded, recordedByType)} for ${open}.`;
}

export function warningsOf(report: NotifyReport): string[] {
  const { heldBack, heldBackByType, heldBackWithNewModel, allowance, stalledSince, ordersAhead, expiredUnsent } =
    report;
  const flood = [
    `Held back ${withTypes(heldBack, heldBackByType)} to prevent a flood: this pass could record ${formatCount(allowance)}.`,
    stalledSince && `Nothing has happened to any order since ${stalledSince}: check that the import has not stalled.`,
    heldBackWithNewModel &&
      `The model is new since the last estimate for ${formatCount(heldBackWithNewModel)} of them.`,
    'Those that stay true are recorded as other orders close, the most urgent first.',
    'To record them now, raise "notices.minBurst"; to drop them, run "bywhen notify --take-stock".',
  ];
  const remedy = 'If that was a trial with --at or a wrong clock, run "bywhen notify --take-stock".';
  return [
    heldBack && flood.filter(Boolean).join(' '),
    ordersAhead && `Left out ${formatOrders(ordersAhead)} that a pass has judged as of a later time. ${remedy}`,
    expiredUnsent && `Removed ${formatNotices(expiredUnsent)} older than "notices.keep" that the webhook never took.`,
  ].filter((warning) => typeof warning === 'string');
}
