import { HOUR_MS } from '../../core/spans.js';
import type { Config } from '../config/schema.js';
import { formatNotices } from '../notices/describe.js';
import { Notifier } from '../notices/notifier.js';
import { createLogger } from '../serving/log.js';
import { tell } from '../terminal.js';

/** The first pass only takes stock. */
const HOURS_AGO = [24, 16, 8, 0];

/** Records the notices that `bywhen notify` would have over the last day, with the model that was live then. */
export async function replayPastNotices(config: Config, nowMs: number): Promise<void> {
  const notifier = await Notifier.open(config, createLogger('warn'));
  try {
    let recorded = 0;
    for (const hours of HOURS_AGO) recorded += (await notifier.pass({ atMs: nowMs - hours * HOUR_MS })).recorded;
    tell(`Replayed the last day's ${formatNotices(recorded)}`);
  } finally {
    await notifier.close();
  }
}
