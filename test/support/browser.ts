import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
const executablePath = (process.env.CHROMIUM ? [process.env.CHROMIUM] : onPath).find(existsSync);

const QUIET_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** Far from UTC and on a half hour, so that a time shown in the wrong zone cannot pass for the right one. */
export const VIEWER_ZONE = 'Asia/Kolkata';
export const PHONE = { width: 360, height: 740 };

const SLOW = { tags: 'slow' };

let launched;

/** `describe` for slow tests that need Chromium. Without one they are skipped, aloud; in CI that is a failure. */
export function describeInBrowser(name, body) {
  if (executablePath) {
    return describe(name, SLOW, () => {
      afterAll(async () => {
        await (await launched)?.close();
        launched = undefined;
      });
      body();
    });
  }
  const reason = 'Chromium was not found. Put it on PATH, or set CHROMIUM to its path.';
  if (/^(true|1)$/i.test(process.env.CI ?? '')) return it(name, SLOW, () => expect.fail(reason));
  process.stderr.write(`Skipped the browser tests of "${name}": ${reason}\n`);
  describe.skip(name, body);
}

/** Opens a page. Its test fails if the page throws, breaks its security policy, or asks another host for anything. */
export async function openPage(url, { otherOrigin, expectsRefusal = false, ...options } = {}) {
  launched ??= chromium.launch({ executablePath, args: QUIET_FLAGS });
  const context = await (await launched).newContext({ timezoneId: VIEWER_ZONE, ...options });
  const page = await context.newPage();
  const faults = [];
  page.setDefaultTimeout(60_000);
  page.on('pageerror', (error) => faults.push(error.message));
  const isRefusal = (message) => /Content.Security.Policy/i.test(message.text());
  page.on('console', (message) => isRefusal(message) && !expectsRefusal && faults.push(message.text()));
  const allowed = [new URL(url).origin, otherOrigin];
  page.on('request', (request) => allowed.includes(new URL(request.url()).origin) || faults.push(request.url()));
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

/** Retries an assertion until the page has caught up. */
export function eventually(read) {
  return expect.poll(read, { timeout: 60_000 });
}

export function card(page, name) {
  return page.getByRole('region', { name, exact: true });
}

/** The cells of the table in `scope`, whether or not it is folded away. */
export function tableOf(scope) {
  return scope
    .locator('tbody tr')
    .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent.trim())));
}

/** Holds the page to axe, at every level of impact, and to the width of its window. */
export async function expectAccessible(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate('axe.run()');
  expect(violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))).toEqual([]);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(page.viewportSize().width);
}
