import { BywhenError } from '../core/errors.js';
import { Zone } from '../core/zone.js';
import { type Recipes, sourcesOf } from '../orders/files/computed-columns.js';
import { Field } from '../orders/files/field.js';
import { surveyTable } from '../orders/files/read-table.js';
import type { FileSchema } from '../orders/files/settings.js';
import type { FormSettings } from '../orders/files/settle-field.js';
import type { Row, Table } from '../orders/files/table.js';
import { textOf } from '../orders/files/values/cells.js';
import type { FeatureKind } from '../orders/order.js';
import { Statuses } from '../orders/statuses.js';
import { chooseColumns, type Given, type Roles } from './choose-columns.js';
import { type Chosen, chooseFeatures, kindsByName } from './choose-features.js';
import { type Column, unusedName } from './column.js';
import { passingNames } from './event-rows.js';
import { regionOfZone } from './holiday-region.js';
import { nameMilestones } from './milestones.js';
import { holidaysNote, notesOnRoles, notYetNote, zoneNote } from './notes.js';
import type { Ask } from './questions.js';
import { isShipping } from './roles.js';
import { settleForms } from './settle-forms.js';
import { eventStatesOf, StatusTally } from './status.js';

/** The settings that `init` works out. Those left undefined keep their defaults. */
type Proposed = Partial<FileSchema> &
  Pick<FileSchema, 'columns' | 'features' | 'timeZone'> & { holidayRegion?: string };

export interface Proposal extends Pick<Chosen, 'leftOut'> {
  settings: Proposed;
  /** What the user should check. */
  notes: string[];
}

export type Hints = Given & Partial<FormSettings> & { holidayRegion?: string; trustedFeatures?: string[] };

/** Where the file shows no plain cancellation, the usual words are kept, for the files to come. */
function statusSettings(roles: Roles, tally: StatusTally): Pick<Proposed, 'cancelledStatuses' | 'deliveredStatuses'> {
  if (!roles.status) return {};
  const { status, deliveredAt, events } = roles;
  const passing = events ? passingNames(events) : [];
  const [cancelled, delivered] = (['cancelled', 'delivered'] as const).map((meant) =>
    tally.meaning(meant, status, isShipping(deliveredAt)).filter((word) => !passing.includes(word)),
  );
  const isPlain = cancelled.some((word) => /cancel|storn|annul/i.test(word));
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

/** Every column that will be read, and as what. */
function columnsInUse(roles: Roles, { kinds, milestones, deadline }: Chosen): Map<Column, FeatureKind> {
  const { placedAt, deliveredAt, cancelledAt, status, events, recipes } = roles;
  const used = new Map<Column, FeatureKind>();
  for (const column of [placedAt, deliveredAt, cancelledAt, events?.at, deadline, ...milestones])
    if (column) used.set(column, 'time');
  if (Object.hasOwn(recipes, deliveredAt.name) && 'duration' in recipes[deliveredAt.name])
    used.set(deliveredAt, 'number');
  // In a bare log, the end is no column.
  if (deliveredAt.index === placedAt.index) used.delete(deliveredAt);
  if (status) used.set(status, 'category');
  return new Map([...used, ...kinds]);
}

/** The settings that name the columns of an order, and say how those are made that the file lacks. */
function columnSettings(
  roles: Roles,
  used: Column[],
  features: Column[],
): Pick<Proposed, 'columns' | 'computedColumns' | 'eventColumns'> {
  const { placedAt, deliveredAt, cancelledAt, status, events } = roles;
  const recipes: Recipes = Object.fromEntries(
    Object.entries(roles.recipes).filter(([name]) => used.some((column) => column.name === name)),
  );
  const id = roles.id?.name ?? unusedName('order id', roles.table.header);
  const ownColumnsOf = ({ name }: Column): string[] =>
    Object.hasOwn(recipes, name) ? sourcesOf(recipes[name]) : [name];
  if (!roles.id) recipes[id] = { idFrom: [placedAt, ...features].flatMap(ownColumnsOf) };
  return {
    columns: {
      id,
      placedAt: placedAt.name,
      deliveredAt: deliveredAt.name,
      cancelledAt: cancelledAt?.name,
      status: status?.name,
    },
    computedColumns: Object.keys(recipes).length > 0 ? recipes : undefined,
    ...(events && {
      eventColumns: {
        id,
        event: events.event.name,
        at: events.at.name,
        place: events.place?.name,
        parcel: events.parcel?.name,
      },
    }),
  };
}

/** Shows every row to the fields, and counts the statuses. */
async function surveyAll({ table, status, deliveredAt }: Roles, fields: Field[]): Promise<StatusTally> {
  const tally = new StatusTally();
  const end = fields.find(({ index }) => index === deliveredAt.index);
  const survey = ({ cells }: Row): void =>
    tally.add(status && textOf(cells[status.index]), end?.content(cells) !== undefined);
  await surveyTable(table, fields, [{ survey }]);
  return tally;
}

/** Works out a configuration: the columns from a sample, and then their forms and statuses from every row. */
export async function propose(file: Table, hints: Hints, ask: Ask | undefined): Promise<Proposal> {
  const roles = await chooseColumns(file, hints, ask);
  const chosen = chooseFeatures(roles, hints.trustedFeatures);
  const { kinds, milestones, leftOut } = chosen;
  const used = columnsInUse(roles, chosen);
  const notYet = [...new Set([...(hints.notYet ?? []), ...[...used.keys()].flatMap((column) => column.notYet)])];
  const fields = [...used].map(([{ name, index }, kind]) => new Field(name, index, kind, notYet));
  const tally = await surveyAll(roles, fields);
  const forms = await settleForms(roles.table, fields, { ...hints, timeZone: 'UTC' }, ask);

  const hasLocalTimes = fields.some(({ times }) => times.hasLocalTimes);
  const timeZone = hints.timeZone ?? (ask && hasLocalTimes ? await askTimeZone(ask) : undefined);
  const region = hints.holidayRegion === undefined && timeZone ? await regionOfZone(timeZone) : undefined;
  const { cancelledStatuses, deliveredStatuses } = statusSettings(roles, tally);
  const statuses = new Statuses({
    cancelledStatuses: cancelledStatuses ?? [],
    deliveredStatuses: deliveredStatuses ?? [],
  });
  const written = [...tally.counts.values()].map((count) => count.written);
  const settings: Proposed = {
    ...columnSettings(roles, [...used.keys()], [...kinds.keys()]),
    milestones: milestones.length > 0 ? nameMilestones(milestones, statuses) : undefined,
    cancelledStatuses,
    deliveredStatuses,
    eventStates: eventStatesOf([...new Set([...written, ...(roles.events?.event.filled ?? [])])]),
    references: chosen.references.length > 0 ? chosen.references.map(({ name }) => name) : undefined,
    notBefore: chosen.notBefore?.name,
    notYet: notYet.length > 0 ? notYet : undefined,
    timeZone: timeZone ?? 'UTC',
    ...(region && { holidayRegion: region }),
    features: kindsByName(kinds),
    deadline: chosen.deadline?.name,
    ...forms,
  };
  const notes = [...notesOnRoles(roles, tally, hints), ...chosen.notes];
  if (notYet.length > 0) notes.push(notYetNote(notYet));
  if (timeZone === undefined) notes.push(zoneNote(hasLocalTimes));
  else if (region) notes.push(holidaysNote(region, timeZone));
  return { settings, leftOut, notes };
}

/** As `propose`, for the first of a workbook's sheets that plainly holds orders, or else for the likeliest. */
export async function proposeForAnySheet(
  opened: Table,
  hints: Hints,
  ask: Ask | undefined,
): Promise<{ table: Table; proposal: Proposal }> {
  const { otherSheets = [] } = opened;
  for (const table of otherSheets.length > 0 ? [opened, ...otherSheets] : []) {
    const roles = await chooseColumns(table, hints, undefined).catch((error) => {
      if (!(error instanceof BywhenError)) throw error;
    });
    if (roles) return { table, proposal: await propose(table, hints, ask) };
  }
  return { table: opened, proposal: await propose(opened, hints, ask) };
}
