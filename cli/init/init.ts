import { BywhenError } from '../../core/errors.js';
import type { Given } from '../../init/choose-columns.js';
import { propose } from '../../init/propose.js';
import { DURATION_UNITS, type DurationUnit, unitNamed } from '../../orders/files/values/durations.js';
import { type CommonFlags, configPath, loadConfig } from '../config/load.js';
import { describeImport, importTable } from '../files/import.js';
import { openOrderFile } from '../files/read.js';
import { print, printJson } from '../terminal.js';
import { settingsToKeep, storesToSave, writeConfig } from './config-file.js';
import { describeProposal } from './describe.js';
import { terminalQuestions } from './questions.js';

export interface InitFlags extends CommonFlags, Pick<Given, 'id' | 'placedAt' | 'deliveredAt'> {
  durationUnit?: string;
  timeZone?: string;
  rejects?: string;
  force?: boolean;
}

function checkedUnit(text: string | undefined): DurationUnit | undefined {
  const unit = text === undefined ? undefined : unitNamed(text);
  if (text === undefined || unit) return unit;
  throw new BywhenError('bad_usage', 'input', `--duration-unit must be one of ${DURATION_UNITS.join(', ')}.`);
}

function nextSteps(path: string, flags: InitFlags): string {
  const word = /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
  const option = flags.config === undefined ? '' : ` --config ${word}`;
  return `Wrote ${path}. If you change its columns or features, import the file again.\n\nNext:\n  bywhen train${option}\n  bywhen serve${option}`;
}

/** Proposes a configuration from a file and imports it. The configuration is written last, once it is known to work. */
export async function init(file: string, flags: InitFlags): Promise<void> {
  const path = configPath(flags);
  const ask = file === '-' ? undefined : terminalQuestions();
  const kept = await settingsToKeep(path, flags.force ?? false, ask);
  const given = loadConfig(flags, process.env, kept);
  const { id, placedAt, deliveredAt, rejects } = flags;
  const { dateOrder, decimalMark, encoding, maxBadShare, inputTimeZone } = given;
  const isZoneGiven = flags.timeZone !== undefined || given.timeZone !== 'UTC' || inputTimeZone !== undefined;
  const hints = {
    id,
    placedAt,
    deliveredAt,
    dateOrder,
    durationUnit: checkedUnit(flags.durationUnit),
    decimalMark,
    notYet: given.notYet,
    holidayRegion: given.holidayRegion,
    trustedFeatures: given.trustedFeatures,
    timeZone: isZoneGiven ? given.timeZone : undefined,
  };

  const expected = [id, placedAt, deliveredAt].filter((name) => name !== undefined);
  const table = await openOrderFile(file, { expected, encoding, rejects });
  try {
    const proposal = await propose(table, hints, ask);
    const content = {
      ...kept,
      ...proposal.settings,
      encoding,
      inputTimeZone,
      maxBadShare,
      ...storesToSave(flags, path),
    };
    if (!flags.json) print(`${describeProposal(proposal)}\n`);
    const imported = await importTable(table, loadConfig(flags, process.env, JSON.parse(JSON.stringify(content))), {
      rejects,
    });
    writeConfig(path, content);
    if (flags.json) printJson({ config: path, ...proposal, imported });
    else print(`${describeImport(imported)}\n${nextSteps(path, flags)}`);
  } finally {
    table.close();
  }
}
