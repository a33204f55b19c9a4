import { exitOn, temporaryFolder } from '../cli/scratch.js';

/** A folder that is removed when the process ends, even by a signal. Child processes are then stopped too. */
export function scratchFolder(): string {
  exitOn(['SIGINT', 'SIGTERM']);
  return temporaryFolder('load');
}
