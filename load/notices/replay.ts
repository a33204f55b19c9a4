import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { CONFIG_FILE_NAME } from '../../cli/config/load.js';
import { configSchema } from '../../cli/config/schema.js';
import { readOrderFile } from '../../cli/files/read.js';
import { assessorOf } from '../../cli/notices/notifier.js';
import { temporaryFolder } from '../../cli/scratch.js';
import { tell } from '../../cli/terminal.js';
import { formatInstant } from '../../core/instants.js';
import { DAY_MS } from '../../core/spans.js';
import { type PassOptions, type PassReport, runPass } from '../../notices/pass.js';
import { openNoticeStore } from '../../notices/stores/open.js';
import { orderAsOf } from '../../orders/lifecycle.js';
import type { Order } from '../../orders/order.js';
import { bywhen, CHECKOUT } from '../child.js';
import type { Figure } from '../figures.js';
import { liveModelIn, siteIn } from '../shop.js';
import { scoreNotices } from './score.js';

/** The passes go on for this long after the last scored placement, so that deadlines come. */
export const RUN_OUT_MS = 30 * DAY_MS;

/** A real pass each day and a new model each week. Scores the orders placed between the two times. */
export async function* replay(
  folder: string,
  file: string,
  settings: { deadline: string },
  [fromMs, untilMs]: number[],
): AsyncIterable<Figure> {
  const config = configSchema.parse(settings);
  const all = new Map<string, Order>();
  for await (const batch of readOrderFile(file, config)) {
    for (const order of batch) if (orderAsOf(order, fromMs).status === 'open') all.set(order.id, order);
  }
  // This stands in for the order store, which a pass with `--at` would read whole each time.
  const orders: PassOptions['orders'] = {
    scan: () => Readable.from([[...all.values()]]),
    getMany: async (ids) => new Map(ids.map((id) => [id, all.get(id) as Order])),
  };
  const store = await openNoticeStore({
    orders: '',
    ordersTable: '',
    noticeStore: join(temporaryFolder('load'), 'db'),
  });
  const passes: PassReport[] = [];
  for (let atMs = fromMs; atMs < untilMs + RUN_OUT_MS; atMs += DAY_MS) {
    const asOf = formatInstant(atMs - ((atMs - fromMs) % (7 * DAY_MS)));
    const { folder: week } = await siteIn(join(folder, asOf.slice(0, 10)), CHECKOUT, (site) => {
      tell(`Training as of ${asOf}.`);
      writeFileSync(join(site.folder, CONFIG_FILE_NAME), JSON.stringify(settings));
      return bywhen(site, 'train', '--force', '--data', file, '--as-of', asOf);
    });
    const assess = assessorOf(await liveModelIn(week), config);
    passes.push(
      await runPass({ assess, rules: config.notices, orders, store, atMs, nowMs: Date.now, willPush: false }),
    );
  }
  const scored = [...all.values()].filter(({ placedAtMs }) => placedAtMs > fromMs && placedAtMs < untilMs);
  const notices = (await store.list(0, Number.MAX_SAFE_INTEGER)).map(({ notice }) => notice);
  yield* scoreNotices(scored, settings.deadline, notices, passes);
}
