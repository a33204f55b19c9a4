import { BywhenError } from '../core/errors.js';
import { Zone } from '../core/zone.js';
import { sourcesOf, withComputedColumns } from '../orders/files/computed-columns.js';
import type { Field } from '../orders/files/field.js';
import { OrderFields } from '../orders/files/fields.js';
import { surveyTable } from '../orders/files/read-table.js';
import type { FileSchema, FormSettings } from '../orders/files/settings.js';
import { soleOf, type Table } from '../orders/files/table.js';
import { DECIMAL_MARKS } from '../orders/files/values/numbers.js';
import { DATE_ORDERS } from '../orders/files/values/times.js';
import { STATUSES, says } from '../orders/files/vocabulary.js';
import { orderSchemaSettings } from '../orders/schema.js';
import { Statuses } from '../orders/statuses.js';
import { chooseColumns, type Given, type Roles } from './choose-columns.js';
import { type Chosen, chooseFeatures, kindsByName, nameMilestones } from './choose-features.js';
import { unusedName } from './column.js';
import { regionOfZone } from './holiday-region.js';
import { listed, notesOnRoles } from './notes.js';
import { type Ask, pick } from './questions.js';
import { fitToShopify } from './shopify.js';
import { statusSettings, tallyStatuses } from './status-words.js';

/** The settings that `init` works out. Those left out keep their defaults. */
type Proposed = Partial<FileSchema> &
  Pick<FileSchema, 'columns' | 'features'> & { holidayRegion?: string; feeds?: { shopify: object } };
type Hints = Given & Partial<FormSettings> & { holidayRegion?: string; trustedFeatures?: string[] };

/** `notes` say what the user should check. */
export type Proposal = Pick<Chosen, 'leftOut' | 'notes'> & { settings: Proposed };
type ForSheet = { table: Table; proposal: Proposal };

const ZONE_QUESTION =
  'The times carry no offset. Which time zone are they in? Give a name such as America/New_York, or Enter for UTC.';
const ORDER_HINTS = ['02/03/26 is 2 March 2026', '02/03/26 is February 3, 2026', '26/03/02 is 2026, March 2'];

/** The settings that name the columns in use, and say how those are made that the file lacks. */
function columnSettings(roles: Roles, chosen: Chosen, statuses: Statuses, notYet: string[] = []): Proposed {
  const { placedAt, deliveredAt, cancelledAt, status, events } = roles;
  const { kinds, milestones, deadline } = chosen;
  const used = [placedAt, deliveredAt, cancelledAt, events?.at, deadline, ...milestones, ...kinds.keys()];
  const recipes = new Map(Object.entries(roles.recipes).filter(([name]) => used.some((one) => one?.name === name)));
  const id = roles.id?.name ?? unusedName('order id', roles.table.header);
  const sources = [placedAt, ...kinds.keys()].flatMap(({ name }) => sourcesOf(recipes.get(name) ?? { idFrom: [name] }));
  if (!roles.id) recipes.set(id, { idFrom: sources });
  const ends = { deliveredAt: deliveredAt.name, cancelledAt: cancelledAt?.name, status: status?.name };
  const places = { place: events?.place?.name, parcel: events?.parcel?.name };
  return {
    columns: { id, placedAt: placedAt.name, ...ends },
    computedColumns: Object.fromEntries(recipes),
    eventColumns: events && { id, event: events.event.name, at: events.at.name, ...places },
    milestones: nameMilestones(milestones, statuses),
    references: chosen.references.map(({ name }) => name),
    notBefore: chosen.notBefore?.name,
    notYet: [...new Set([...notYet, ...used.flatMap((column) => column?.notYet ?? [])])],
    features: kindsByName(kinds),
    deadline: deadline?.name,
  };
}

/** Settles the forms of surveyed fields, and returns the settings that let a later, smaller file be read the same. */
async function settleForms(table: Table, fields: Field[], given: Hints, ask?: Ask): Promise<Partial<FormSettings>> {
  const settings = { ...given, timeZone: 'UTC' };
  for (const field of fields) {
    try {
      field.settle(fields, table, settings);
    } catch (error) {
      if (!ask || !(error instanceof BywhenError) || !error.code.startsWith('ambiguous')) throw error;
      const cause = error.message.replace(/ Set "\w+" in the configuration.*/, '');
      if (field.kind === 'time')
        settings.dateOrder = await pick(ask, `${cause} Which is it?`, DATE_ORDERS, ORDER_HINTS);
      else settings.decimalMark = await pick(ask, `${cause} What comes before the decimals?`, DECIMAL_MARKS);
      field.settle(fields, table, settings);
    }
  }
  return {
    dateOrder: settings.dateOrder ?? soleOf(fields.flatMap(({ times }) => times.shown)),
    decimalMark: settings.decimalMark ?? soleOf(fields.flatMap(({ numbers }) => numbers.shown)),
    dateOnlyColumns: [...new Set(fields.filter(({ form }) => form.isDateOnly).map(({ name }) => name))],
  };
}

function withoutEmpty(settings: Proposed): Proposed {
  const isSet = (value: unknown): boolean => Object.keys(value ?? {}).length > 0;
  return Object.fromEntries(
    Object.entries(settings).filter(([key, value]) => key === 'features' || isSet(value)),
  ) as Proposed;
}

/** Works out a configuration: the columns from a sample, and their statuses and forms from every row. */
export async function propose(file: Table, hints: Hints, ask: Ask | undefined): Promise<Proposal> {
  const roles = await chooseColumns(file, hints, ask);
  const tallies = await tallyStatuses(roles);
  const meanings = statusSettings(roles, tallies);
  const statuses = new Statuses(meanings);
  const chosen = chooseFeatures(roles, statuses, hints.trustedFeatures);
  const feeds = fitToShopify(chosen, roles);
  const named = withoutEmpty({ ...columnSettings(roles, chosen, statuses, hints.notYet), ...meanings });
  const table = withComputedColumns(roles.table, named.computedColumns);
  const fields = new OrderFields(table, { ...orderSchemaSettings.parse({}), ...named }, { columns: 'id' }).all;
  await surveyTable(table, fields);
  const forms = await settleForms(table, fields, hints, ask);

  const hasLocalTimes = fields.some(({ times }) => times.hasLocalTimes);
  const readZone = (text: string): string | undefined => (text === '' ? 'UTC' : Zone.exists(text) ? text : undefined);
  const timeZone = hints.timeZone ?? (hasLocalTimes ? await ask?.(ZONE_QUESTION, readZone) : undefined);
  const holidayRegion = hints.holidayRegion === undefined && timeZone ? await regionOfZone(timeZone) : undefined;
  const awaited = tallies.flatMap(({ word, all, ended }) =>
    ended > all / 2 && says(word, STATUSES.waiting) ? word : [],
  );
  const notes = [
    ...notesOnRoles(roles, awaited, hints),
    ...chosen.notes,
    named.notYet &&
      `In place of a time, ${listed(named.notYet, ' or ')} is read as "not yet", like an empty cell (see "notYet").`,
    !timeZone &&
      `${hasLocalTimes ? 'Times without an offset are read as' : 'Calendars and messages are in'} UTC. If the business is elsewhere, run init again with --force and --time-zone, such as America/New_York.`,
    holidayRegion &&
      `"holidayRegion" is ${holidayRegion}, from the time zone ${timeZone}, so its public holidays count. Change it to a state or province (as in DE-BY) for local ones too, or remove it if they do not apply.`,
  ];
  const settings = withoutEmpty({ ...named, timeZone: timeZone ?? 'UTC', holidayRegion, ...forms, feeds });
  return { settings, leftOut: chosen.leftOut, notes: notes.filter(Boolean) as string[] };
}

/** As `propose`, for the first of a workbook's sheets that plainly holds orders, or else for the likeliest. */
export async function proposeForAnySheet(opened: Table, hints: Hints, ask?: Ask): Promise<ForSheet> {
  for (const table of opened.otherSheets?.length ? [opened, ...opened.otherSheets] : []) {
    const roles = await chooseColumns(table, hints, undefined).catch((error) => {
      if (!(error instanceof BywhenError)) throw error;
    });
    if (roles) return { table, proposal: await propose(table, hints, ask) };
  }
  return { table: opened, proposal: await propose(opened, hints, ask) };
}
