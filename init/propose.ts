import { DAY_MS } from '../core/spans.js';
import { Zone } from '../core/zone.js';
import { Field } from '../orders/files/field.js';
import { surveyTable } from '../orders/files/read-table.js';
import { OWN_COLUMNS } from '../orders/files/settings.js';
import type { FormSettings } from '../orders/files/settle-field.js';
import { quote, type Row, type Table } from '../orders/files/table.js';
import { textOf, timeOf } from '../orders/files/values/cells.js';
import type { FeatureKind, FeatureKinds } from '../orders/order.js';
import type { OrderSchema } from '../orders/schema.js';
import { chooseColumns, type Given, type Roles } from './choose-columns.js';
import type { Column } from './column.js';
import { deadlineAmong, judgeColumn } from './features.js';
import type { Outcomes } from './leaks.js';
import type { Ask } from './questions.js';
import { isPlanned, isShipping, isUnnamed } from './roles.js';
import { type Forms, settleForms } from './settle-forms.js';
import { StatusTally } from './status.js';

/** The settings that `init` works out. Those left undefined keep their defaults. */
interface Proposed extends Forms, Pick<OrderSchema, 'columns' | 'features' | 'deadline' | 'timeZone'> {
  cancelledStatuses?: string[];
  deliveredStatuses?: string[];
}

export interface Proposal {
  settings: Proposed;
  leftOut: { column: string; reason: string }[];
  /** What the user should check. */
  notes: string[];
}

export type Hints = Given & Partial<FormSettings>;

function outcomesOf({ placedAt, deliveredAt, cancelledAt, status, others }: Roles): Outcomes {
  const hasEnded = (at: number): boolean => deliveredAt.times[at] !== undefined;
  const tally = new StatusTally();
  for (const [at, value] of status?.values.entries() ?? []) tally.add(value, hasEnded(at));
  const [cancelled, delivered] = (['cancelled', 'delivered'] as const).map((meant) =>
    status ? tally.meaning(meant, status, isShipping(deliveredAt)) : [],
  );
  const statusAt = (at: number): string => status?.values[at] ?? '';
  const standing = [...placedAt.values.keys()].filter(
    (at) => !cancelledAt?.times[at] && !cancelled.includes(statusAt(at)),
  );
  return {
    placed: placedAt,
    end: deliveredAt,
    delivered: standing.filter(hasEnded),
    open: standing.filter((at) => !hasEnded(at) && !delivered.includes(statusAt(at))),
    deadlines: others.filter((column) => isPlanned(column) && column.holdsTimes),
  };
}

function chooseFeatures(table: Table, roles: Roles): { kinds: Map<Column, FeatureKind>; leftOut: Proposal['leftOut'] } {
  const outcomes = outcomesOf(roles);
  const kinds = new Map<Column, FeatureKind>();
  const leftOut: Proposal['leftOut'] = [];
  for (const column of roles.others) {
    const isRepeated = table.header.lastIndexOf(column.name) !== column.index;
    const verdict = isRepeated ? { reason: 'two columns have this name' } : judgeColumn(column, outcomes);
    if ('kind' in verdict) kinds.set(column, verdict.kind);
    else if (!Object.values(OWN_COLUMNS).includes(column.name))
      leftOut.push({ column: column.name, reason: verdict.reason });
  }
  return { kinds, leftOut };
}

/** Where the file shows no plain cancellation, the usual words are kept, for the files to come. */
function statusSettings(roles: Roles, tally: StatusTally): Pick<Proposed, 'cancelledStatuses' | 'deliveredStatuses'> {
  if (!roles.status) return {};
  const cancelled = tally.meaning('cancelled', roles.status, isShipping(roles.deliveredAt));
  const delivered = tally.meaning('delivered', roles.status, isShipping(roles.deliveredAt));
  const isPlain = cancelled.some((status) => /cancel|storn|annul/i.test(status));
  return {
    cancelledStatuses: isPlain ? cancelled : [...cancelled, 'cancelled', 'canceled'],
    deliveredStatuses: delivered.length > 0 ? delivered : ['delivered'],
  };
}

function askTimeZone(ask: Ask): Promise<string> {
  const question =
    'The times carry no offset. Which time zone are they in? Give a name such as America/New_York, or Enter for UTC.';
  return ask(question, (text) => (text === '' ? 'UTC' : Zone.exists(text) ? text : undefined));
}

function splitTimesNote({ placedAt, deliveredAt, others }: Roles): string | false {
  const dates = [placedAt, deliveredAt].filter(({ times }) => times.every((atMs = 0) => atMs % DAY_MS === 0));
  const clocks = others.filter((column) => column.holdsClockTimes);
  if (dates.length === 0 || clocks.length === 0) return false;
  const names = (columns: Column[]): string => columns.map(({ name }) => quote(name)).join(' and ');
  return `The dates in ${names(dates)} are read as whole days, without the times of day in ${names(clocks)}. If they belong together, export each date and its time as one column.`;
}

function notesOn(roles: Roles, tally: StatusTally, hints: Hints): string[] {
  const { deliveredAt } = roles;
  const end = quote(deliveredAt.name);
  const notes = [
    splitTimesNote(roles),
    hints.deliveredAt === undefined &&
      isUnnamed(deliveredAt) &&
      `The name of ${end} does not say what it is. Check that it is when an order really arrived.`,
    isShipping(deliveredAt) &&
      `The only end time is ${end}, a shipping or fulfilment date. So the bounds say when an order is shipped, not when it arrives.`,
    tally.contradicted.length > 0 &&
      `Orders that are ${tally.contradicted.map(quote).join(' or ')} have a time in ${end}, and so count as delivered. If it is only a plan, run init again with --force and another --delivered-at.`,
  ];
  return notes.filter((note) => note !== false);
}

/** Works out a configuration: the columns from a sample, and then their forms and statuses from every row. */
export async function propose(table: Table, hints: Hints, ask: Ask | undefined): Promise<Proposal> {
  const roles = await chooseColumns(table, hints, ask);
  const { id, placedAt, deliveredAt, cancelledAt, status } = roles;
  const { kinds, leftOut } = chooseFeatures(table, roles);
  const fields = [
    ...[placedAt, deliveredAt, cancelledAt].flatMap((column) =>
      column ? new Field(column.name, column.index, 'time') : [],
    ),
    ...[...kinds].map(([{ name, index }, kind]) => new Field(name, index, kind)),
    ...(status ? [new Field(status.name, status.index, 'category')] : []),
  ];
  const tally = new StatusTally();
  const survey = ({ cells }: Row): void =>
    tally.add(status && textOf(cells[status.index]), timeOf(cells[deliveredAt.index]) !== undefined);
  await surveyTable(table, fields, [{ survey }]);
  const forms = await settleForms(table, fields, { ...hints, timeZone: 'UTC' }, ask);

  const hasLocalTimes = fields.some(({ times }) => times.hasLocalTimes);
  const timeZone = hints.timeZone ?? (ask && hasLocalTimes ? await askTimeZone(ask) : undefined);
  const notes = notesOn(roles, tally, hints);
  if (timeZone === undefined) {
    const assumed = hasLocalTimes ? 'Times without an offset are read as UTC' : 'Calendars and messages are in UTC';
    notes.push(
      `${assumed}. If the business is elsewhere, run init again with --force and --time-zone, such as America/New_York.`,
    );
  }
  const features: FeatureKinds = Object.fromEntries([...kinds].map(([{ name }, kind]) => [name, kind]));
  const settings: Proposed = {
    columns: {
      id: id.name,
      placedAt: placedAt.name,
      deliveredAt: deliveredAt.name,
      cancelledAt: cancelledAt?.name,
      status: status?.name,
    },
    ...statusSettings(roles, tally),
    timeZone: timeZone ?? 'UTC',
    features,
    deadline: deadlineAmong(
      [...kinds.keys()].filter((column) => kinds.get(column) === 'time'),
      deliveredAt,
    )?.name,
    ...forms,
  };
  return { settings, leftOut, notes };
}
