import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { CHECKOUT } from '../child.js';

/** bywhen 0.1. */
const RELEASE_1 = 'ccab5a1';

/** The folder of a built checkout. */
export type Release = string;

/** Builds release 1 from this repository's history, with the dependencies that it had locked. */
export function buildRelease1(folder: string): Release {
  const archive = spawnSync('git', ['archive', RELEASE_1], { cwd: CHECKOUT, maxBuffer: 2 ** 28 });
  if (archive.status !== 0) {
    const remedy = 'Run "git fetch --unshallow", or name a built checkout of it with --release1.';
    throw new Error(`The upgrade starts from commit ${RELEASE_1}, which git cannot find here. ${remedy}`);
  }
  mkdirSync(folder);
  execFileSync('tar', ['-x'], { cwd: folder, input: archive.stdout });
  for (const command of ['ci --ignore-scripts --prefer-offline --no-audit', 'run build']) {
    execFileSync('npm', command.split(' '), { cwd: folder, stdio: 'pipe' });
  }
  return folder;
}
