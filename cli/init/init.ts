import { BywhenError } from '../../core/errors.js';
import type { Given } from '../../init/choose-columns.js';
import { proposeForAnySheet } from '../../init/propose.js';
import { DURATION_UNITS, type DurationUnit, unitNamed } from '../../orders/files/values/durations.js';
import { type CommonFlags, configPath, loadConfig } from '../config/load.js';
import { describeImport, type ImportResult, importFile } from '../files/import.js';
import { openOrderFile } from '../files/read.js';
import { print, printJson } from '../terminal.js';
import { settingsToKeep, storesToSave, writeConfig } from './config-file.js';
import { describeProposal } from './describe.js';
import { Examples } from './examples.js';
import { terminalQuestions } from './questions.js';

export interface InitFlags extends CommonFlags, Pick<Given, 'id' | 'placedAt' | 'deliveredAt'> {
  durationUnit?: string;
  timeZone?: string;
  rejects?: string;
  force?: boolean;
}

/** With fewer, the trainer refuses. */
const NEEDED = { orders: 50, delivered: 25 };

function checkedUnit(text: string | undefined): DurationUnit | undefined {
  const unit = text === undefined ? undefined : unitNamed(text);
  if (text === undefined || unit) return unit;
  throw new BywhenError('bad_usage', 'input', `--duration-unit must be one of ${DURATION_UNITS.join(', ')}.`);
}

function nextSteps(path: string, flags: InitFlags, imported: ImportResult): string {
  const word = /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
  const option = flags.config === undefined ? '' : ` --config ${word}`;
  const wrote = `Wrote ${path}. If you change its columns or features, import the file again.`;
  const delivered = imported.delivered - imported.deliveredWithoutTime - imported.deliveredBeforePlaced;
  const usable = delivered + imported.open;
  if (usable >= NEEDED.orders && delivered >= NEEDED.delivered)
    return `${wrote}\n\nNext:\n  bywhen train${option}\n  bywhen serve${option}`;
  const lack = `A model needs at least ${NEEDED.orders} orders, ${NEEDED.delivered} of them delivered, and this file has ${usable} and ${delivered}.`;
  return `${wrote}\n\n${lack} Add more with:\n  bywhen import FILE${option}`;
}

/** Shopify's mapping goes with the features that it maps. The secrets stay. */
function feedsAfter(kept: { feeds?: { shopify?: object } }, shopify?: object): object | undefined {
  return (kept.feeds || shopify) && { ...kept.feeds, shopify: { ...kept.feeds?.shopify, features: {}, ...shopify } };
}

/** Proposes a configuration from a file and imports it. The configuration is written last, once it is known to work. */
export async function init(file: string, flags: InitFlags): Promise<void> {
  const path = configPath(flags);
  const ask = file === '-' ? undefined : terminalQuestions();
  const kept = await settingsToKeep(path, flags.force ?? false, ask);
  const given = loadConfig(flags, process.env, kept);
  const { id, placedAt, deliveredAt, rejects } = flags;
  const { encoding, sheet, headerRow, maxBadShare, inputTimeZone } = given;
  const isZoneGiven = flags.timeZone !== undefined || given.timeZone !== 'UTC' || inputTimeZone !== undefined;
  const timeZone = isZoneGiven ? given.timeZone : undefined;
  const durationUnit = checkedUnit(flags.durationUnit);
  const hints = { ...given, id, placedAt, deliveredAt, timeZone, durationUnit, nowMs: Date.now() };
  const expected = [id, placedAt, deliveredAt].filter((name) => name !== undefined);
  const opened = await openOrderFile(file, { expected, encoding, sheet, headerRow, rejects });
  try {
    const { table, proposal } = await proposeForAnySheet(opened, hints, ask);
    const reading = { encoding, sheet, headerRow, inputTimeZone, maxBadShare };
    const feeds = feedsAfter(kept, proposal.settings.feeds?.shopify);
    const content = { ...kept, ...proposal.settings, feeds, ...reading, ...storesToSave(flags, path) };
    if (!flags.json) print(`${describeProposal(proposal)}\n`);
    const config = loadConfig(flags, process.env, JSON.parse(JSON.stringify(content)));
    const examples = new Examples();
    const imported = await importFile(table, config, { rejects, onOrders: (orders) => examples.add(orders) });
    writeConfig(path, content);
    if (flags.json) return printJson({ config: path, ...proposal, imported });
    print(`${examples.describe(config.timeZone)}\n\n${describeImport(imported)}\n${nextSteps(path, flags, imported)}`);
  } finally {
    opened.close();
  }
}
