import { parseInstantFlag } from '../cli/command.js';
import { formatCount } from '../cli/terminal.js';
import { formatInstant } from '../core/instants.js';
import { DAY_MS } from '../core/spans.js';
import { clamp } from '../core/statistics.js';
import type { PassReport } from '../notices/pass.js';
import { bywhen, describeRun } from './child.js';
import type { Figure } from './figures.js';
import { readFlags, runScenarios } from './harness.js';
import { replayOlist } from './notices/replay.js';
import { liveShop, workFolder } from './shop.js';

const flags = readFlags('Times notify, and scores its warnings on the olist orders. Scenarios: pass, replay.', {
  open: [100_000, 'pass: open orders', 100],
  olist: ['', 'replay: the file of orders, laid out as docs/notices.md says'],
  from: ['2018-03-01', 'replay: the first pass'],
  months: [3, 'replay: months of orders to score; it runs for one more'],
});

async function* pass(): AsyncIterable<Figure> {
  const shop = await liveShop(workFolder(), { count: clamp(flags.open, 1000, 20_000), open: flags.open });
  const passes = { 'the first pass': [], 'a pass a day later': ['--at', formatInstant(Date.now() + DAY_MS)] };
  for (const [when, args] of Object.entries(passes)) {
    const run = await bywhen<PassReport>(shop, 'notify', ...args);
    const [open, recorded, heldBack] = [run.result.openOrders, run.result.recorded, run.result.heldBack].map(
      formatCount,
    );
    const name = `${when} over ${open} open orders (${recorded} recorded, ${heldBack} held back)`;
    yield { name, value: describeRun(run), limit: '< 30 s', holds: run.seconds < 30 };
  }
}

function replay(): AsyncIterable<Figure> {
  return replayOlist(workFolder(), flags.olist, parseInstantFlag(flags.from), flags.months);
}

await runScenarios({ pass, replay: flags.olist ? replay : 'needs --olist' });
