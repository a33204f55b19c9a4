import { MAX_EVENT_NAME_LENGTH } from '../orders/events.js';
import { OWN_COLUMNS } from '../orders/files/settings.js';
import { quote } from '../orders/files/table.js';
import { findLeaks, suspectNote } from '../orders/leaks/find.js';
import type { FeatureKind, FeatureKinds, Order } from '../orders/order.js';
import type { Statuses } from '../orders/statuses.js';
import type { Roles } from './choose-columns.js';
import { type Column, shareInOrder, unusedName } from './column.js';
import { deadlineAmong, isMilestone, isRelease, judgeColumn } from './features.js';
import { stemOf } from './joined-times.js';
import { isShipping, isTracking } from './roles.js';

/** What becomes of the columns that play no other part. */
export interface Chosen {
  kinds: Map<Column, FeatureKind>;
  milestones: Column[];
  notBefore?: Column;
  references: Column[];
  /** Set even if it gives the outcome away, and so is no feature. */
  deadline?: Column;
  leftOut: { column: string; reason: string }[];
  notes: string[];
}

export function kindsByName(kinds: Chosen['kinds']): FeatureKinds {
  return Object.fromEntries([...kinds].map(([{ name }, kind]) => [name, kind]));
}

/** The sample as the reader would see it, near enough: all its times are taken for UTC. */
function sampledOrders(roles: Roles, kinds: Chosen['kinds'], milestones: Column[], statuses: Statuses): Order[] {
  const { placedAt, deliveredAt, cancelledAt, status } = roles;
  const columns = [...kinds].map(([column, kind]) => ({
    name: column.name,
    values: kind === 'category' ? column.values : kind === 'time' ? column.times : column.numbers,
  }));
  return placedAt.times.flatMap((placedAtMs, at) => {
    if (placedAtMs === undefined) return [];
    const [deliveredAtMs = null, cancelledAtMs = null] = [deliveredAt.times[at], cancelledAt?.times[at]];
    const features: Order['features'] = {};
    for (const { name, values } of columns) if (values[at] !== undefined) features[name] = values[at];
    const standing = statuses.of(status?.values[at], deliveredAtMs, cancelledAtMs);
    const events = milestones.flatMap(({ name, times }) => (times[at] ? { event: name, atMs: times[at] } : []));
    return { id: String(at), placedAtMs, status: standing, deliveredAtMs, cancelledAtMs, features, events };
  });
}

/** The latest time but for a few, which may be mistyped. */
function endOfRecordsMs(orders: Order[]): number {
  const times = Float64Array.from(orders, (order) => Math.max(order.placedAtMs, order.deliveredAtMs ?? 0)).sort();
  return times[times.length - 1 - Math.floor(times.length / 1000)];
}

export function chooseFeatures(roles: Roles, statuses: Statuses, trusted: string[] = []): Chosen {
  const kinds = new Map<Column, FeatureKind>();
  const reasons = new Map<Column, string>();
  for (const column of roles.others) {
    const verdict = judgeColumn(column, roles);
    if ('kind' in verdict) kinds.set(column, verdict.kind);
    else if (!Object.values(OWN_COLUMNS).includes(column.name)) reasons.set(column, verdict.reason);
  }
  const times = [...kinds.keys()].filter((column) => kinds.get(column) === 'time');
  const notBefore = times.find((column) => isRelease(column) && (shareInOrder(column, roles.deliveredAt) ?? 1) >= 0.9);
  const onTheWay = roles.others.filter((column) => isMilestone(column, roles));
  const orders = sampledOrders(roles, kinds, onTheWay, statuses);
  const exempt = trusted.concat(notBefore?.name ?? []);
  const { leaks, suspects } = findLeaks(orders, endOfRecordsMs(orders), kindsByName(kinds), exempt);
  for (const column of roles.others.filter(({ name }) => leaks.some(({ feature }) => feature === name))) {
    kinds.delete(column);
    reasons.set(column, 'gives the outcome away');
  }
  const milestones = [...reasons.keys()].filter((column) => onTheWay.includes(column));
  const isOwn = ({ distinct, filled }: Column): boolean => distinct > 0.8 * filled.length;
  const references = [...reasons.keys()].filter((column) => isTracking(column) && isOwn(column));
  for (const column of [...milestones, ...references]) reasons.delete(column);
  const remedy = 'If it is known at placement, add it to "features" and to "trustedFeatures".';
  const leftOut = [...reasons].map(([{ name }, reason]) => ({ column: name, reason }));
  const notes = leaks.map(
    ({ feature, evidence }) => `${quote(feature)} gives the outcome away, since ${evidence}. ${remedy}`,
  );
  notes.push(...suspects.map(suspectNote));
  const deadline = deadlineAmong(times, roles.deliveredAt);
  return { kinds, milestones, notBefore, references, deadline, leftOut, notes };
}

function eventNameOf(column: Column): string {
  if (column.says(/\b(?:pick ?up|picked up|collect\w*)\b/)) return 'picked up';
  if (column.says(/\bapprov/)) return 'approved';
  if (column.says(/\b(?:paid|payments?)\b/)) return 'paid';
  return isShipping(column) && !column.says(/\b(?:complet|picked)/) ? 'shipped' : stemOf(column) || column.words;
}

/** Each under a name of its own, and none under one that would close the order. */
export function nameMilestones(columns: Column[], statuses: Statuses): Record<string, string> {
  const named = new Map<string, string>();
  for (const column of columns) {
    const names = [eventNameOf(column), column.words, `${column.words} milestone`].map((words) =>
      unusedName(words.slice(0, MAX_EVENT_NAME_LENGTH - 10) || 'milestone', [...named.keys()]),
    );
    named.set(names.find((name) => statuses.afterEvent(name) === 'open') ?? names[2], column.name);
  }
  return Object.fromEntries(named);
}
