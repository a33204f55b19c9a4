import { watchFile } from 'node:fs';
import type { FastifyBaseLogger } from 'fastify';
import { messageOf } from '../../core/errors.js';
import { SECOND_MS } from '../../core/spans.js';
import { ROTATED_SETTINGS, type Secrets } from '../../serve/access/secrets.js';
import { variableName } from '../config/keys.js';
import type { Config } from '../config/schema.js';

/** Polling sees a file that was replaced, or whose link was moved, as Nomad and Kubernetes do it. */
const WATCH = { interval: 2 * SECOND_MS, persistent: false };

/** Reads the secrets again on SIGHUP, and when a file that holds one changes. */
export function keepRotating(secrets: Secrets, reload: () => Config, log: FastifyBaseLogger): void {
  const rotate = (cause: 'signal' | 'file'): void => {
    try {
      const hasChanged = secrets.rotate(reload());
      if (hasChanged || cause === 'signal') log.info(secrets.counts, 'API keys and secrets reloaded');
    } catch (error) {
      log.error({ cause: messageOf(error) }, 'cannot reload the API keys and secrets; the old ones stay in force');
    }
  };
  process.on('SIGHUP', () => rotate('signal'));
  for (const name of ROTATED_SETTINGS) {
    const file = process.env[`${variableName(name.split('.'))}_FILE`];
    if (file) watchFile(file, WATCH, () => rotate('file'));
  }
}
