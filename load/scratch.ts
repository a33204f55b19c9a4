import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Exiting, rather than dying of the signal, runs the handlers that stop child processes and remove folders. */
export function exitOnSignals(): void {
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
}

/** A folder that is removed when the process ends, even by a signal. */
export function scratchFolder(): string {
  exitOnSignals();
  const folder = mkdtempSync(join(tmpdir(), 'bywhen-load-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
