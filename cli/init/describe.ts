import { groupBy } from '../../core/statistics.js';
import type { Proposal } from '../../init/propose.js';
import { sourcesOf } from '../../orders/files/computed-columns.js';
import { FEATURE_KINDS } from '../../orders/order.js';
import { formatTable } from '../terminal.js';

const LINE_WIDTH = 110;

type List = [label: string, items: (string | undefined)[]];

/** Labelled lists, wrapped under their first item. Empty ones are left out. */
function section(title: string, lists: List[]): string {
  const filled = lists.filter(([, items]) => items.some(Boolean));
  const room = LINE_WIDTH - Math.max(0, ...filled.map(([label]) => label.length));
  const rows = filled.flatMap(([label, items]) => {
    const lines: string[] = [];
    for (const [at, item] of items.entries()) {
      const text = `${item}${at < items.length - 1 ? ', ' : ''}`;
      lines.push(at === 0 || `${lines.at(-1)}${text}`.length > room ? text : `${lines.pop()}${text}`);
    }
    return lines.map((line, at) => [at === 0 ? `  ${label}` : '', line]);
  });
  return `${title}\n${rows.length > 0 ? formatTable(rows) : '  none'}`;
}

/** What was chosen, what was left out and why, and what to check. */
export function describeProposal({ settings, leftOut, notes }: Proposal): string {
  const { columns, features } = settings;
  const computed = Object.entries(settings.computedColumns ?? {}).map(([name, one]): List => [name, sourcesOf(one)]);
  const milestones = Object.entries(settings.milestones ?? {}).map(([event, column]): List => [event, [column]]);
  const kinds = FEATURE_KINDS.map(
    (kind): List => [kind, Object.keys(features).filter((one) => features[one] === kind)],
  );
  const left = [...groupBy(leftOut, ({ reason }) => reason)].map(
    ([why, all]): List => [why, all.map((one) => one.column)],
  );
  const sections = [
    section('Orders', [
      ['id', [columns.id]],
      ['placed', [columns.placedAt]],
      ['delivered', [columns.deliveredAt]],
      ['cancelled', [columns.cancelledAt]],
      ['deadline', [settings.deadline]],
      ['not before', [settings.notBefore]],
      ['references', settings.references ?? []],
      ['status', [columns.status]],
      ['  cancelled if', settings.cancelledStatuses ?? []],
      ['  delivered if', settings.deliveredStatuses ?? []],
      ['  states', Object.entries(settings.eventStates ?? {}).map(([name, state]) => `${name}: ${state}`)],
      ['not yet', settings.notYet ?? []],
      ['time zone', [settings.timeZone]],
      ['holidays of', [settings.holidayRegion]],
      ['date order', [settings.dateOrder]],
      ['decimal mark', [settings.decimalMark]],
      ['dates at midnight', settings.dateOnlyColumns ?? []],
    ]),
    computed.length > 0 && section('Computed columns', computed),
    milestones.length > 0 && section('Milestones', milestones),
    section('Features', kinds),
    section('Left out', left),
    ...notes.map((note) => `Note: ${note}`),
  ];
  return sections.filter(Boolean).join('\n\n');
}
