import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadConfig } from '../../../cli/config/load.js';
import { readOrderFile } from '../../../cli/files/read.js';
import { simulate } from '../../../simulator/marketplace.js';
import { runCli, scratchFolder } from '../../support/cli.js';

async function readBack(folder) {
  const config = loadConfig({ config: join(folder, 'bywhen.config.json') }, {});
  const orders = [];
  for await (const batch of readOrderFile(join(folder, 'orders.csv'), config)) orders.push(...batch);
  return orders;
}

describe('bywhen simulate', () => {
  it('writes a file and a configuration that read back as the simulated orders', async () => {
    const cwd = scratchFolder();
    const sizes = ['--count', '600', '--seed', '7', '--sellers', '40', '--days', '30', '--end', '2026-03-09'];
    const { code, stdout } = await runCli(['simulate', ...sizes, '--out', 'new/orders.csv', '--json'], { cwd });
    expect(code).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({ orders: 600, wroteConfig: true });
    const expected = [...simulate({ count: 600, seed: 7, sellers: 40, days: 30, endMs: Date.parse('2026-03-09') })];
    const states = { barcode_rejected: 'exception', transfer_failed: 'exception', transferred: 'in_transit' };
    const withStates = ({ order }) => ({
      ...order,
      events: order.events?.map((one) => ({ ...one, state: states[one.event] })),
    });
    expect(await readBack(join(cwd, 'new'))).toEqual(expected.map(withStates));
  });

  it('ends the history now by default', async () => {
    const cwd = scratchFolder();
    const env = { TEST_NOW: '2026-03-10T15:00:00Z' };
    await runCli(['simulate', '--count', '2000', '--days', '5', '--out', 'orders.csv'], { cwd, env });
    const ageMs = Date.parse(env.TEST_NOW) - (await readBack(cwd)).at(-1).placedAtMs;
    expect(ageMs).toBeGreaterThanOrEqual(0);
    expect(ageMs).toBeLessThan(8 * 3_600_000);
  });

  it('leaves an existing configuration alone', async () => {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, 'bywhen.config.json'), 'mine');
    const { stdout } = await runCli(['simulate', '--count', '5', '--out', 'orders.csv'], { cwd });
    expect(stdout).toContain('Left bywhen.config.json as it was.');
    expect(readFileSync(join(cwd, 'bywhen.config.json'), 'utf8')).toBe('mine');
  });

  it('writes nothing but the CSV to standard output', async () => {
    const { stdout } = await runCli(['simulate', '--count', '3', '--out', '-'], { cwd: scratchFolder() });
    expect(stdout).toMatch(/^order_id,placed_at,.*\n(T-\d+,.*\n){3}$/);
  });

  it.each(['0', '1.5', 'many'])('refuses the count %s', async (count) => {
    const { code, stderr } = await runCli(['simulate', '--count', count, '--out', 'a.csv'], { cwd: scratchFolder() });
    expect(code).toBe(2);
    expect(stderr).toMatch(/--count.*Give a whole number/);
  });
});
