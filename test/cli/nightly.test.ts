import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DAY_MS } from '../../core/spans.js';
import { exportAt, FAULTS } from '../../load/nights/faults.js';
import { runCli, scratchFolder } from '../support/cli.js';
import { END_MS, makeOrders, toCsv } from '../support/training.js';

const orders = makeOrders(800);

/** A nightly job that imports each export into one store, and trains from there. */
function nightlyJob(settings = {}, importFlags = []) {
  const cwd = scratchFolder();
  const config = { features: { carrier: 'category', price: 'number' }, ...settings };
  writeFileSync(join(cwd, 'bywhen.config.json'), JSON.stringify(config));
  const night = async (exported, ...flags) => {
    writeFileSync(join(cwd, 'orders.csv'), toCsv(exported));
    expect((await runCli(['import', 'orders.csv', ...importFlags], { cwd })).code).toBe(0);
    const { code, stdout, stderr } = await runCli(['train', '--json', ...flags], { cwd });
    return { code, stderr, ...JSON.parse(stdout) };
  };
  return { cwd, night };
}

test.each([
  ['every delivery time overwritten', FAULTS['delivered at placement'], []],
  [
    'the open orders stamped too',
    (some, atMs) => some.map((order) => ({ ...order, deliveredAtMs: atMs })),
    ['--replace'],
  ],
])(
  'an export with %s is refused untrained, and the next goes live from the same store',
  { tags: 'slow' },
  async (_, fault, importFlags) => {
    const { cwd, night } = nightlyJob({}, importFlags);
    const [first, second] = [END_MS - 2 * DAY_MS, END_MS - DAY_MS];
    const good = await night(exportAt(orders, first));
    expect(good).toMatchObject({ code: 0, live: true, filledShares: { carrier: 1 }, gate: { refusals: [] } });
    expect(good).not.toHaveProperty('profile');

    const refused = await night(fault(exportAt(orders, second), second), '--report', 'report.html');
    expect(refused).toMatchObject({ code: 3, published: false, live: false });
    expect(refused.stderr).toMatch(/error: The gate refused the data\. .*rewritten: of \d+ deliveries.*--force/);
    expect(refused.stderr).not.toContain('Training');
    expect(existsSync(join(cwd, 'report.html'))).toBe(false);

    const next = await night(orders);
    expect(next).toMatchObject({ code: 0, live: true });
    expect(next.openOrders).toBe(orders.filter(({ status }) => status === 'open').length);
  },
);

test('--force publishes refused data, and the model says what the gate held against it', async () => {
  const { night } = nightlyJob({ staleAfter: '9999w' });
  const forced = await night(FAULTS['no deliveries for 10 days'](orders, END_MS), '--force');
  expect(forced).toMatchObject({ code: 0, live: true, warnings: [] });
  expect(forced.gate.refusals).toContainEqual(expect.stringContaining('Deliveries have stopped'));
});

test("the gate excuses a week without deliveries that is a holiday of the business's region", {
  tags: 'slow',
}, async () => {
  const nightMs = Date.parse('2026-01-09T00:00:00Z');
  const quiet = FAULTS['no deliveries for 7 days'](exportAt(makeOrders(1200), nightMs), nightMs);
  const refusalsIn = async (holidayRegion) =>
    (await nightlyJob({ holidayRegion }).night(quiet, '--force')).gate.refusals.join();
  expect(await refusalsIn('US')).toContain('Deliveries have stopped');
  expect(await refusalsIn('RU')).not.toContain('Deliveries have stopped');
});

test('train says when its data ends long ago, and records where it ends whatever --as-of says', {
  tags: 'slow',
}, async () => {
  const { night } = nightlyJob();
  const result = await night(orders, '--as-of', '2026-03-02', '--force');
  const lastMs = Math.max(...orders.map((order) => order.deliveredAtMs ?? order.placedAtMs));
  expect(Date.parse(result.dataEndsAt)).toBe(lastMs);
  expect(result.stderr).toContain(`warning: The data is stale: nothing in it is later than ${result.dataEndsAt}`);
});
