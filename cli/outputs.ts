import { accessSync, constants, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { BywhenError } from '../core/errors.js';

/** The flags that name a file to write. */
export interface OutputFlags {
  out?: string;
  report?: string;
  rejects?: string;
}

const OUTPUTS = ['out', 'report', 'rejects'] as const;

/** A path that cannot be looked at is reported by whatever opens it. */
function identityOf(path: string): string | undefined {
  try {
    const stats = statSync(path, { bigint: true });
    return stats.isFile() ? `${stats.dev} ${stats.ino}` : undefined;
  } catch {
    return undefined;
  }
}

/** Refuses an output that would replace a file that the command reads. */
export function checkNotOverwriting(input: string, output: string | undefined, flag: string): void {
  const identity = output === undefined ? undefined : identityOf(output);
  if (identity === undefined || identity !== identityOf(input)) return;
  throw new BywhenError('bad_usage', 'input', `${flag} would overwrite ${input}. Give it another file.`);
}

export function checkOutputsSpare(paths: string[], flags: OutputFlags): void {
  for (const path of paths) {
    for (const name of OUTPUTS) checkNotOverwriting(path, flags[name], `--${name}`);
  }
}

function isWritable(path: string): boolean {
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    accessSync(existing ? path : dirname(path), constants.W_OK);
    return !existing?.isDirectory();
  } catch {
    return false;
  }
}

/** For a command that works long before it writes: refuses a bad output at the start. */
export function checkOutputsEarly(flags: OutputFlags & { data?: string; events?: string }): void {
  checkOutputsSpare(
    [flags.data, flags.events].filter((path) => path !== undefined),
    flags,
  );
  const taken = new Set<string>();
  for (const name of OUTPUTS) {
    const path = flags[name];
    if (path === undefined) continue;
    if (!isWritable(path) || taken.has(resolve(path))) {
      const message = `--${name} cannot write ${path}. Give it a file of its own, in a folder that exists and is writable.`;
      throw new BywhenError('bad_usage', 'input', message);
    }
    taken.add(resolve(path));
  }
}
