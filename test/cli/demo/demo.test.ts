import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { runCli, scratchFolder, spawnCli } from '../../support/cli.js';

const NOW = '2026-03-10T15:00:00Z';

/** Holds a port until the test ends. If another program has it already, that does as well. */
async function occupy(port) {
  const server = createServer();
  onTestFinished(() => server.close());
  await once(server.listen(port, '127.0.0.1'), 'listening').catch(() => {});
  return server.address()?.port;
}

function startDemo(args, { cwd = scratchFolder(), env = {} } = {}) {
  const temporary = scratchFolder();
  const child = spawnCli(['demo', ...args], { cwd, env: { ...env, TMPDIR: temporary, TEST_NOW: NOW } });
  const closed = once(child, 'close');
  onTestFinished(() => child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].on('data', (text) => {
      output[stream] += text;
    });
  }
  const said = (pattern) => vi.waitFor(() => expect(output.stderr).toMatch(pattern), { timeout: 280_000 });
  const stop = async () => {
    child.kill('SIGINT');
    const [code] = await closed;
    return { code, leftBehind: readdirSync(temporary) };
  };
  return { output, said, stop };
}

describe('bywhen demo', () => {
  it("serves a trained model beside a user's own set-up and a taken port, and leaves nothing behind", async () => {
    await occupy(8080);
    const cwd = scratchFolder();
    writeFileSync(join(cwd, 'bywhen.config.json'), '{"orders": "mine.db", "features": {"weight": "number"}}');
    const env = { BYWHEN_MODELS: join(cwd, 'models'), BYWHEN_READ_KEYS: 'a-key-of-the-real-server' };
    const demo = startDemo(['--orders', 'mine.db'], { cwd, env });
    await demo.said(/Ctrl-C|error:/);
    expect(demo.output.stderr).toMatch(/--orders is ignored.*Coverage deviation.*8080 is taken/s);
    await vi.waitFor(() => expect(demo.output.stdout).toContain('curl'));

    const [url] = /http:\S+/.exec(demo.output.stdout);
    expect(await (await fetch(url)).text()).toContain('<title>bywhen</title>');
    const [, etaUrl] = /curl (\S+)/.exec(demo.output.stdout);
    const eta = await (await fetch(etaUrl)).json();
    expect(eta).toMatchObject({ status: 'open', by: { probability: expect.any(Number) } });
    expect(Date.parse(eta.upperBound)).toBeGreaterThan(Date.parse(NOW));

    // The order was chosen to show the jump: minutes when it was placed, and days by now.
    const atPlacement = await (await fetch(`${etaUrl}?at=${eta.placedAt}`)).json();
    const medianHours = ({ median, placedAt }) => (Date.parse(median) - Date.parse(placedAt)) / 3_600_000;
    expect(medianHours(eta)).toBeGreaterThan(3 * medianHours(atPlacement));

    const link = await (await fetch(etaUrl.replace(/eta$/, 'link'))).json();
    expect((await fetch(new URL(link.url, url))).status).toBe(200);
    expect((await (await fetch(`${url}/notices`)).json()).notices.length).toBeGreaterThan(0);

    const { achieved } = await (await fetch(`${url}/model`)).json();
    // A slow machine replays only one night, so the figures differ from run to run.
    expect(achieved[0].orders).toBeGreaterThan(100);
    expect(achieved[0].judgedShare).toBeGreaterThan(0);
    expect(await demo.stop()).toEqual({ code: 0, leftBehind: [] });
    expect(readdirSync(cwd)).toEqual(['bywhen.config.json']);
  });

  it('leaves nothing behind when it is stopped early', async () => {
    const demo = startDemo([]);
    await demo.said(/Simulating/);
    expect(await demo.stop()).toEqual({ code: 130, leftBehind: [] });
  });

  it('refuses a chosen port that is taken before it trains', async () => {
    const { code, stderr } = await runCli(['demo', '--port', String(await occupy(0))], { cwd: scratchFolder() });
    expect(code).toBe(1);
    expect(stderr).toMatch(/^error: Cannot listen on .*--port/);
  });
});
