import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { CONFIG_FILE_NAME } from '../../cli/config/load.js';
import { tell } from '../../cli/terminal.js';
import { Child, type Timed } from '../child.js';
import type { Figure } from '../figures.js';
import { scratchFolder } from '../scratch.js';

const SETTINGS_OF_RELEASE_1 = [
  'columns',
  'cancelledStatuses',
  'deliveredStatuses',
  'timeZone',
  'features',
  'deadline',
  'orders',
];

/** `models` is a new folder, so a run meets no earlier model and leaves none behind. */
export type Run = Timed<{ refusals: string[] }> & { models: string };

/** Times the whole `train` command, in a folder with a configuration. */
export async function timeTraining(folder: string, more: string[] = [], checkout?: string): Promise<Run> {
  const models = scratchFolder();
  const args = ['train', '--force', '--models', models, ...more];
  return { ...(await Child.timeBywhen<Run['result']>(args, folder, checkout)), models };
}

export function describeRun({ seconds, peakMb }: Run): string {
  return `${seconds.toFixed(1)} s, ${peakMb.toFixed(0)} MB`;
}

export function ratioFigure(name: string, ratio: number, limit: number): Figure {
  return { name, value: `${ratio.toFixed(3)}×`, limit: `≤ ${limit}×`, holds: ratio <= limit };
}

/** Release 1 reads the same store, without its events. */
export async function againstRelease1(folder: string, own: Run, checkout: string, limit: number): Promise<Figure[]> {
  const config = JSON.parse(readFileSync(join(folder, CONFIG_FILE_NAME), 'utf8'));
  const known = Object.fromEntries(SETTINGS_OF_RELEASE_1.map((name) => [name, config[name]]));
  const path = resolve(folder, `release-1.${process.pid}.json`);
  writeFileSync(path, JSON.stringify(known));
  tell('Training release 1 on them.');
  const old = await timeTraining(folder, ['--config', path], resolve(checkout)).finally(() => rmSync(path));
  return [
    { name: 'release 1 on the same', value: describeRun(old) },
    ratioFigure("time against release 1's", own.seconds / old.seconds, limit),
  ];
}
