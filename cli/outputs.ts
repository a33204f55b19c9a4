import { statSync } from 'node:fs';
import { BywhenError } from '../core/errors.js';

/** The flags that name a file to write. */
export interface OutputFlags {
  out?: string;
  report?: string;
  rejects?: string;
}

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
    for (const name of ['out', 'report', 'rejects'] as const) checkNotOverwriting(path, flags[name], `--${name}`);
  }
}
