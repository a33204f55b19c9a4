import { existsSync, readdirSync } from 'node:fs';
import { constants, getPriority, setPriority } from 'node:os';

const THREADS = '/proc/self/task';
const LOW = constants.priority.PRIORITY_LOW;

/** Lets a server on the same machine go first. On Linux each thread has a priority of its own, which new ones inherit. */
export function giveWayToServers(): void {
  for (const id of existsSync(THREADS) ? readdirSync(THREADS).map(Number) : [process.pid]) {
    try {
      if (getPriority(id) < LOW) setPriority(id, LOW);
    } catch {
      // The thread has ended, or a sandbox forbids this. A pass is as right at any priority.
    }
  }
}
