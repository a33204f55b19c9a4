import { expect, it, onTestFinished } from 'vitest';
import { card, describeInBrowser, eventually, expectAccessible, openPage, PHONE } from '../support/browser.js';
import { openShop } from './shop.js';

const KEY = 'a-read-key-for-the-support-team';
const alertOf = (page) => page.getByRole('alert').innerText();

async function openOrder(settings) {
  const shop = await openShop(settings);
  onTestFinished(shop.close);
  return { shop, page: await openPage(`${shop.url}/#/orders/A-open`, { viewport: PHONE }) };
}

describeInBrowser('the console in trouble', () => {
  it('says that there is no model or no server, and recovers from each by itself', async () => {
    const { shop, page } = await openOrder({ withModel: false });
    expect(await alertOf(page)).toContain('No model yet');
    expect(await card(page, 'About this order').innerText()).toContain('1,249.5');
    await expectAccessible(page);
    await shop.publish();
    expect(await page.locator('output').textContent()).toContain('80%');

    await shop.stop();
    await page.getByRole('radio', { name: '95%' }).click();
    expect(await alertOf(page)).toContain('The server is not answering');
    expect(await page.locator('output').count()).toBe(0);
    await expectAccessible(page);
    await shop.start();
    expect(await page.locator('output').textContent()).toContain('95%');
  });

  it('lists missed deadlines unasked when there are no others, as with an old export', async () => {
    const shop = await openShop({ only: /A-overdue/ });
    onTestFinished(shop.close);
    const page = await openPage(shop.url);
    expect(await page.locator('tbody a').textContent()).toBe('A-overdue');
    await page.getByLabel('Include deadlines already missed').uncheck();
    await eventually(() => page.locator('main').innerText()).toContain('No open order has its deadline still ahead');
  });

  it('asks for a key, refuses a wrong one, and keeps the right one until told to forget it', async () => {
    const { page } = await openOrder({ readKeys: [KEY] });
    const enter = async (key) => {
      await page.getByLabel('API key').fill(key);
      await page.keyboard.press('Enter');
    };
    expect(await alertOf(page)).toContain('This server needs a key');
    await expectAccessible(page);
    await enter('not-the-key');
    await eventually(() => alertOf(page)).toContain('That key was not accepted');
    await enter(KEY);
    await page.locator('output').waitFor();
    await page.reload();
    await page.locator('output').waitFor();
    expect(page.url()).not.toContain(KEY);
    expect(await page.evaluate('localStorage.length')).toBe(0);

    await page.getByRole('button', { name: 'Forget my key' }).click();
    await page.getByLabel('Remember it on this device').check();
    await enter(KEY);
    await page.locator('output').waitFor();
    const otherTab = await page.context().newPage();
    await otherTab.goto(page.url());
    expect(await otherTab.locator('output').textContent()).toContain('80%');
  });
});
