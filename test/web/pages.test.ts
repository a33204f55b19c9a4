import { afterAll, beforeAll, expect, it } from 'vitest';
import { card, describeInBrowser, eventually, expectAccessible, openPage, PHONE, tableOf } from '../support/browser.js';
import { runCli } from '../support/cli.js';
import { NIGHTS, openShop } from './shop.js';

const percent = (share) => `${Number((100 * share).toFixed(1))}%`;
const kept = (share) => `${(100 * share).toFixed(1)}%`;

describeInBrowser('the pages of the console', () => {
  let shop;
  beforeAll(async () => {
    shop = await openShop();
  });
  afterAll(() => shop.close());

  it.each([
    ['light', { width: 1280, height: 800 }],
    ['dark', PHONE],
  ])('pass axe and fit the window in %s at %o', async (colorScheme, viewport) => {
    const page = await openPage(shop.url, { colorScheme, viewport });
    const views = {
      orders: 'Likeliest to miss',
      'orders/A-overdue': 'Chance of arrival',
      [`orders/${'x'.repeat(256)}`]: 'has not seen',
      'orders/A-shipped': 'Packed',
      'orders/A-delivered': 'was delivered',
      'orders/nothing': 'No order has this id',
      model: 'Night by night',
      api: '/orders/{id}/eta',
    };
    for (const [route, text] of Object.entries(views)) {
      await page.goto(`${shop.url}/#/${route}`);
      await page.getByText(text).first().waitFor();
      await page.locator('summary').evaluateAll((summaries) => summaries[0]?.click());
      await expectAccessible(page);
    }
    const [red] = (await page.evaluate('getComputedStyle(document.body).backgroundColor')).match(/\d+/);
    expect(Number(red) < 128).toBe(colorScheme === 'dark');
  });

  it('describe every route of the OpenAPI document', async () => {
    const page = await openPage(`${shop.url}/#/api`);
    const { paths } = await shop.get('openapi.json');
    const routes = Object.entries(paths).flatMap(([path, methods]) => Object.keys(methods).map(() => path));
    await eventually(async () => (await page.locator('summary code').allTextContents()).sort()).toEqual(routes.sort());
    const fields = await tableOf(
      page.locator('details', { has: page.getByText('/orders/{id}/eta', { exact: true }) }).first(),
    );
    expect(fields).toContainEqual(['alpha', 'number, optional', expect.stringContaining('0.8 by default')]);
    expect(fields).toContainEqual(['upperBound', 'time | null', expect.any(String)]);
    expect(fields.map(([name]) => name)).toEqual(
      expect.arrayContaining(['by.probability', 'warnings[].code', 'detail']),
    );
  });

  it('show the live model as the API describes it', async () => {
    const page = await openPage(shop.url);
    await page.getByRole('link', { name: 'Model' }).click();
    const { version, scores } = await shop.get('model');
    expect(await card(page, 'Verdict').innerText()).toContain('The promises hold');
    expect(await page.locator('main > header').innerText()).toMatch(`Version ${version} · Trained 12 hours ago`);
    expect(await page.locator('main > header .badge').innerText()).toBe('Not pinned');
    expect(await card(page, 'Coverage deviation').innerText()).toContain(
      `${(100 * scores.coverageDeviation).toFixed(1)} points`,
    );
    expect(await card(page, 'R² of the median').locator('.value').innerText()).toBe(scores.r2.toFixed(2));
    expect(await tableOf(card(page, 'Promised against observed'))).toEqual(
      scores.calibration.map(({ alpha, coverage, standardError }) => [
        percent(alpha),
        kept(coverage),
        `±${(200 * standardError).toFixed(1)}`,
      ]),
    );
    expect((await tableOf(card(page, 'By wait so far'))).map(([wait, , share]) => [wait, share])).toEqual(
      ['Just placed', '1 hour', '1 day'].map((wait, at) => [wait, kept([scores, ...scores.byWait][at].coverageAt80)]),
    );
    expect(await tableOf(card(page, 'By segment'))).toEqual([['Seller id: s1', '200', '76.0%']]);
    expect((await tableOf(card(page, 'Night by night'))).map((row) => row.slice(1))).toEqual(
      NIGHTS.slice(0, 3).map((night) => [kept(night.coverageAt80), '400', percent(night.judgedShare), night.version]),
    );
    await eventually(() => page.locator('canvas').count()).toBe(3);
  });

  it('flag a stale model, and say that it is pinned', async () => {
    const own = await openShop({ staleAfter: '1h' });
    try {
      const { version } = await own.get('model');
      await runCli(['models', 'pin', version], { cwd: own.cwd });
      await own.publish({ version: '20260309T020000Z-00beef' });
      await eventually(() => own.get('model')).toMatchObject({
        pinned: true,
        latestVersion: '20260309T020000Z-00beef',
      });
      const page = await openPage(`${own.url}/#/model`);
      expect(await card(page, 'Verdict').innerText()).toMatch(/needs a look.*trained 12 ?h(ours)? ago.*00beef/s);
      expect(await page.locator('main > header .badge').innerText()).toBe('Pinned');
    } finally {
      await own.close();
    }
  });
});
