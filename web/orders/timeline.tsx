import type { VNode } from 'preact';
import { formatName, formatPercent, formatSpan, formatTime, formatValue, MINUTE_SECONDS } from '../format.js';
import { TableCard } from '../parts.js';
import { boundOf, chanceCell, STATES } from './answer.js';
import type { Forecast } from './forecast.js';
import { type Outlook, outlookAlpha } from './plots.js';

type Point = Outlook[number] | undefined;
type Step = { what: string; at?: string | null; isEvent?: boolean };

/** As many as the outlook has steps for. */
const MAX_EVENTS = 50;

function changeOf(before: Point, after: Point): string | undefined {
  if (!before || !after || (!before.window && !after.window)) return undefined;
  if (!before.window || !after.window) return after.window ? 'gave it a date again' : 'took the date away';
  const seconds = (Date.parse(after.upperBound) - Date.parse(before.upperBound)) / 1000;
  if (Math.abs(seconds) < MINUTE_SECONDS) return undefined;
  return `made it ${formatSpan(Math.abs(seconds))} ${seconds < 0 ? 'sooner' : 'later'}`;
}

function stepsOf({ order: { placedAt, events, revisions }, eta }: Forecast): Step[] {
  const scans = events.map(({ event, at, place, parcel }) => {
    const what = [formatName(event), place, eta.parcels.length > 1 && parcel].filter(Boolean).join(' · ');
    return { what, at, isEvent: true };
  });
  const deadlines = revisions.map(({ features }) => formatValue(Object.values(features)[0] ?? 'none'));
  const moves = revisions.slice(1).map(({ at }, index) => {
    return { what: `Deadline moved from ${deadlines[index]} to ${deadlines[index + 1]}`, at, isEvent: true };
  });
  const between = [...scans, ...moves].sort((a, b) => Date.parse(a.at) - Date.parse(b.at)).slice(-MAX_EVENTS);
  const steps = [{ what: 'Placed', at: placedAt }, ...between];
  if (eta.status === 'open') return [...steps, { what: 'Now', at: eta.asOf }];
  const [end] = STATES[eta.state];
  return scans.at(-1)?.what.startsWith(end) ? steps : [...steps, { what: end, at: eta.cancelledAt ?? eta.deliveredAt }];
}

export function Timeline(forecast: Forecast): VNode {
  const { eta, outlook = [] } = forecast;
  const pointAt = (at?: string | null, earlierMs = 0): Point =>
    outlook.find(({ asOf }) => Date.parse(asOf) === Date.parse(at ?? '') - earlierMs);
  const columns = ['What', 'When'];
  if (outlook.length > 0) columns.push(`${formatPercent(outlookAlpha(eta.alpha))} arrive by`, 'Change');
  if (outlook.some(({ by }) => by)) columns.push('Chance in time');
  const rows = stepsOf(forecast).map(({ what, at, isEvent }, index, steps) => {
    const [earlierAt, point] = [steps[index - 1]?.at, pointAt(at)];
    // An event is measured from the moment before it, so that it is not blamed for the wait since the last one.
    const before = isEvent && earlierAt !== at ? pointAt(at, 1) : point;
    const byWait = changeOf(pointAt(earlierAt), before);
    const byEvent = changeOf(before, point) ?? (point?.window && before && before !== point && 'did not move it');
    const causes = (byWait || byEvent) && (
      <div>
        {byEvent && <p>This {byEvent}.</p>}
        {byWait && <p class="hint">The wait until then {byWait}.</p>}
      </div>
    );
    return [what, at ? formatTime(at) : 'Unknown', point && boundOf(point), causes, point && chanceCell(point)];
  });
  const hint = outlook.length > 0 && "What today's model would have said at each step.";
  return <TableCard title="Timeline" hint={hint} columns={columns} rows={rows} />;
}
