// @module-tag slow
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import Papa from 'papaparse';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { freePort } from './support/ports.js';
import { startS3 } from './support/s3.js';
import { madeUpOrders, written } from './support/shops.js';

const NEXT_BLOCK = '--- next block ---';
/** What a reader does after starting a server. It also ensures that the requests reach this server and no other. */
const AWAIT_SERVER = 'until grep -q "^Serving on" "$OUTPUT"; do kill -0 $!; sleep 0.1; done';

/** The page's blocks of commands, each with the output that the page shows right after it. */
function stepsOf(page) {
  const text = readFileSync(`docs/guides/${page}.md`, 'utf8');
  const blocks = text.matchAll(/^```sh\n(.*?)^```\n(?:\n```(json)?\n(.*?)^```)?/gms);
  return [...blocks].map(([, commands, isJson, shown = '']) => ({ commands, isJson, shown }));
}

/** Figures and versions differ from run to run, and "…" stands for what a page leaves out. */
function expectAsShown(output, { isJson, shown }) {
  if (isJson) {
    const reply = JSON.parse(/^\{.*/m.exec(output)[0]);
    for (const [key, value] of Object.entries(JSON.parse(shown))) expect(reply[key], key).toBeTypeOf(typeof value);
    return;
  }
  const loosely = (text) => text.replace(/\d[\w.,-]*/g, '0').replace(/ +/g, ' ');
  for (const part of shown.split(/[\n…]/)) expect(loosely(output)).toContain(loosely(part).trim());
}

describe('the guides, run as written', () => {
  const root = mkdtempSync(join(tmpdir(), 'bywhen-guides-'));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  const [bin, shop, shopify] = ['bin', 'shop', 'shopify'].map((name) => join(root, name));
  for (const folder of [bin, shop, shopify]) mkdirSync(folder);
  const command = `exec '${process.execPath}' '${resolve('dist/cli/main.js')}' "$@"`;
  writeFileSync(join(bin, 'bywhen'), `#!/bin/sh\n${command}\n`, { mode: 0o755 });
  const followed = [];

  /** Runs a page's commands in one shell, with a free port in the place of 8080, and gives the output of each block. */
  async function follow(page, cwd, variables = {}) {
    followed.push(`${page}.md`);
    const steps = stepsOf(page);
    const port = String(await freePort());
    const blocks = steps.map(({ commands }) => commands + (commands.endsWith('&\n') ? AWAIT_SERVER : ''));
    const script = blocks.join(`\nprintf '\\n%s\\n' '${NEXT_BLOCK}'\n`).replaceAll(':8080', `:${port}`);
    const OUTPUT = join(root, `${page}.log`);
    const env = { PATH: `${bin}:${process.env.PATH}`, HOME: root, BYWHEN_PORT: port, OUTPUT, ...variables };
    const shell = spawn(
      'bash',
      ['-ec', `exec > "$OUTPUT" 2>&1\ntrap 'jobs -p | xargs -r kill' ERR TERM\n${script}\nwait`],
      {
        cwd,
        env,
        stdio: 'ignore',
      },
    );
    onTestFinished(() => shell.kill());
    const [code] = await once(shell, 'exit');
    const output = readFileSync(OUTPUT, 'utf8');
    expect(code, output).toBe(0);
    const outputs = output.split(`\n${NEXT_BLOCK}\n`);
    for (const [at, step] of steps.entries()) expectAsShown(outputs[at], step);
    return outputs;
  }

  const repliesIn = (outputs) => outputs.filter((text) => text.startsWith('{')).map((text) => JSON.parse(text));

  test('from an export to a first answer', async () => {
    const [before, after] = repliesIn(await follow('first-answer', shop));
    expect(before).toMatchObject({ status: 'open', alpha: 0.8 });
    expect(after.lastEvent.event).toBe('transfer_failed');
    expect(after.upperBound).not.toBe(before.upperBound);
  });

  test('put the estimate on a dashboard', async () => {
    const [answer, list] = repliesIn(await follow('dashboard', shop));
    expect(answer).toMatchObject({ status: 'open', alpha: 0.9 });
    expect(list.orders).toHaveLength(5);
  });

  test('when the gate refuses', async () => {
    const [refusal, versions] = await follow('gate-refuses', shop);
    expect(refusal).toContain('exit 3');
    expect(versions.match(/^\d{8}T.*/gm)).toEqual([expect.stringContaining('live')]);
  });

  test('run it nightly on S3', async () => {
    const s3 = await startS3();
    onTestFinished(s3.stop);
    const outputs = await follow('nightly-on-s3', shop, { ...s3.env, BUCKET: new URL(s3.newLocation()).host });
    const [, version] = /Published (\S+)\./.exec(outputs[0]);
    expect(outputs.at(-1)).toMatch(new RegExp(`${version} +live`));
  });

  test('connect Shopify', async () => {
    const time = (atMs) => written(atMs, 'Y-M-D h:m:s -0500');
    const rows = madeUpOrders().map((order) => ({
      Name: `#${1001 + order.n}`,
      'Fulfillment Status': order.shipped ? 'fulfilled' : 'unfulfilled',
      'Fulfilled at': time(order.shipped),
      Total: order.price,
      'Shipping Method': order.method,
      'Created at': time(order.placed),
      'Lineitem name': order.product,
      'Cancelled at': order.isCancelled ? time(order.placed + 1e6) : '',
      Id: order.token,
    }));
    writeFileSync(join(shopify, 'orders_export.csv'), Papa.unparse(rows));
    writeFileSync(join(shopify, 'shopify.secret'), 'a-secret-from-the-admin\n');
    expect(repliesIn(await follow('shopify', shopify))).toMatchObject([
      { outcome: 'stored' },
      { orderId: '#TRIAL', status: 'open', upperBound: expect.any(String) },
    ]);
  });

  test('no guide is left out', () => {
    expect(followed.sort()).toEqual(readdirSync('docs/guides').sort());
  });
});
