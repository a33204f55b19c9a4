import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { badUsage } from './command.js';

const OUTPUTS = ['out', 'report', 'rejects'] as const;

/** The flags that name a file to write. */
export type OutputFlags = Partial<Record<(typeof OUTPUTS)[number], string>>;

/** A path that cannot be looked at is reported by whatever opens it. */
function identityOf(path: string | undefined): string | undefined {
  const stats = path !== undefined && existsSync(path) ? statSync(path, { bigint: true }) : undefined;
  return stats?.isFile() ? `${stats.dev} ${stats.ino}` : undefined;
}

/** Refuses an output that would replace one of the `inputs`, the files that the command reads. */
export function checkNotOverwriting(inputs: (string | undefined)[], output: string | undefined, flag: string): void {
  const identity = identityOf(output);
  const input = identity && inputs.find((path) => identityOf(path) === identity);
  if (input) throw badUsage(`${flag} would overwrite ${input}. Give it another file.`);
}

export function checkOutputsSpare(inputs: (string | undefined)[], flags: OutputFlags): void {
  for (const name of OUTPUTS) checkNotOverwriting(inputs, flags[name], `--${name}`);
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
  checkOutputsSpare([flags.data, flags.events], flags);
  const taken = new Set<string>();
  for (const name of OUTPUTS) {
    const path = flags[name];
    if (path === undefined) continue;
    const remedy = 'Give it a file of its own, in a folder that exists and is writable.';
    if (!isWritable(path) || taken.has(resolve(path))) throw badUsage(`--${name} cannot write ${path}. ${remedy}`);
    taken.add(resolve(path));
  }
}
