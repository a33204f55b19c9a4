import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { BywhenError, messageOf } from '../../core/errors.js';

/** A folder that goes when the process ends. */
export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'bywhen-demo-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** A signal's own action would skip the exit listeners. Returns the function that gives the signals back. */
export function exitOn(signals: NodeJS.Signals[]): () => void {
  const exit = (signal: NodeJS.Signals): never => process.exit(128 + constants.signals[signal]);
  for (const signal of signals) process.on(signal, exit);
  return () => {
    for (const signal of signals) process.off(signal, exit);
  };
}

/** Fails now on a port that the server would fail on after the training. */
export async function checkPort(host: string, port: number): Promise<void> {
  const probe = createServer();
  try {
    await once(probe.listen(port, host), 'listening');
  } catch (error) {
    const message = `Cannot listen on ${host}:${port} (${messageOf(error)}). Choose another with --port, or leave it out.`;
    throw new BywhenError('cannot_listen', 'failure', message);
  }
  await once(probe.close(), 'close');
}
