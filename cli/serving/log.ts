import { destination, type Logger, pino, stdTimeFunctions } from 'pino';
import type { Config } from '../config/schema.js';

/** Past this much unwritten log, lines are dropped. */
const MAX_BACKLOG_BYTES = 8 * 1024 * 1024;
/** Of a full pipe, a tenth of a second apart. After these, only a new line prompts another try. */
const MAX_RETRIES = 10;

/** JSON lines on standard error. A full disk or a reader that stalls holds up neither lookups nor the exit. */
export function createLogger(level: Config['logLevel']): Logger {
  let retries = 0;
  let isStuck = false;
  const retryEAGAIN = (): boolean => ++retries <= MAX_RETRIES;
  const stream = destination({ dest: process.stderr.fd, sync: false, maxLength: MAX_BACKLOG_BYTES, retryEAGAIN });
  stream.on('error', () => {
    isStuck = true;
  });
  stream.on('write', () => {
    retries = 0;
    isStuck = false;
  });
  // Before pino's own handlers, which would try to write the rest for ever.
  const giveUpIfStuck = (): void => {
    if (isStuck) stream.destroy();
  };
  process.prependListener('beforeExit', giveUpIfStuck).prependListener('exit', giveUpIfStuck);
  const formatters = { level: (label: string) => ({ level: label }) };
  return pino({ level, formatters, base: undefined, timestamp: stdTimeFunctions.isoTime }, stream);
}
