import type { VNode } from 'preact';
import type { Eta } from '../../serve/schemas/eta.js';
import type { StoredOrder } from '../../serve/schemas/order.js';
import { formatName, formatPercent, formatSpan, formatTime, MINUTE_SECONDS } from '../format.js';
import { Card, Table } from '../parts.js';
import { boundOf, chanceCell, STATES } from './answer.js';
import { formatValue } from './details.js';
import { type Outlook, outlookAlpha } from './plots.js';

type Point = Outlook[number] | undefined;
type Step = { what: string; at: string | null; isEvent?: boolean };

/** As many as the outlook has steps for. */
const MAX_EVENTS = 50;

/** `before` is the moment before the event, so that the wait since the last one is not laid to its charge. */
function effectOf(before: Point, after: Point): string | undefined {
  if (!before || !after) return undefined;
  if (!after.window) return before.window ? 'Took the date away' : undefined;
  if (!before.window) return 'Gave it a date again';
  const seconds = (Date.parse(after.upperBound) - Date.parse(before.upperBound)) / 1000;
  if (Math.abs(seconds) < MINUTE_SECONDS) return 'No change';
  return seconds < 0 ? `Brought it ${formatSpan(-seconds)} forward` : `Put it back ${formatSpan(seconds)}`;
}

function stepsOf({ placedAt, events, revisions, cancelledAt, deliveredAt }: StoredOrder, eta: Eta): Step[] {
  const scans = events.map(({ event, at, place, parcel }) => {
    const what = [formatName(event), place, eta.parcels.length > 1 && parcel].filter(Boolean).join(' · ');
    return { what, at, isEvent: true };
  });
  const deadlines = revisions.map(({ features }) => formatValue(Object.values(features)[0] ?? 'none'));
  const moves = revisions
    .map(({ at }, index) => ({
      what: `Deadline moved from ${deadlines[index - 1]} to ${deadlines[index]}`,
      at,
      isEvent: true,
    }))
    .slice(1);
  const last =
    eta.status === 'open'
      ? { what: 'Now', at: eta.asOf }
      : { what: STATES[eta.state][0], at: cancelledAt ?? deliveredAt };
  const between = [...scans, ...moves].sort((a, b) => Date.parse(a.at) - Date.parse(b.at)).slice(-MAX_EVENTS);
  const isListed = eta.status !== 'open' && scans.some(({ at }) => at === last.at);
  return [{ what: 'Placed', at: placedAt }, ...between, ...(isListed ? [] : [last])];
}

export function Timeline({ order, eta, outlook = [] }: { order: StoredOrder; eta: Eta; outlook?: Outlook }): VNode {
  const pointAt = (atMs: number): Point => outlook.find(({ asOf }) => Date.parse(asOf) === atMs);
  const columns = ['What', 'When'];
  if (outlook.length > 0) columns.push(`${formatPercent(outlookAlpha(eta.alpha))} arrive by`, 'What it did to that');
  if (outlook.some(({ by }) => by)) columns.push('Chance in time');
  const rows = stepsOf(order, eta).map(({ what, at, isEvent }, index, steps) => {
    const atMs = Date.parse(at ?? '');
    const point = pointAt(atMs);
    const effect = steps[index - 1]?.at === at ? 'Counted above' : effectOf(pointAt(atMs - 1), point);
    const cells = [
      what,
      at ? formatTime(at) : 'Unknown',
      point && boundOf(point),
      isEvent && point && effect,
      point && chanceCell(point),
    ];
    return cells.slice(0, columns.length);
  });
  const hint = "Today's model's estimate at each step. Between events it moves too, as the wait goes on.";
  return (
    <Card title="Timeline" hint={outlook.length > 0 ? hint : undefined}>
      <Table columns={columns} rows={rows} />
    </Card>
  );
}
