import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { describeInBrowser, openPage } from '../support/browser.js';
import { openShop } from './shop.js';

const KEY = 'a-read-key-for-the-dashboard';
const [, example] = /```js\n(.*?)```/s.exec(
  readFileSync(new URL('../../docs/guides/dashboard.md', import.meta.url), 'utf8'),
);

describeInBrowser("the example in the dashboard's guide", () => {
  it('runs as written on a dashboard of another origin', async () => {
    const dashboard = createServer((_, response) => response.end(`<!doctype html><body><script>${example}</script>`));
    await once(dashboard.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => dashboard.close());
    const origin = `http://127.0.0.1:${dashboard.address().port}`;
    const shop = await openShop({ readKeys: [KEY], corsOrigins: [origin] });
    onTestFinished(shop.close);

    const page = await openPage(origin, { otherOrigin: shop.url });
    const show = (id) => page.evaluate(`showEta(document.body, '${shop.url}', '${KEY}', '${id}')`);
    await show('#1001');
    expect(await page.locator('body').innerText()).toMatch(
      /^This order may miss .* About 80% .*GMT\+5:30\. The order may not arrive by its deadline\. The model has not seen/,
    );
    await expect(show('nothing')).rejects.toThrow('order_not_found');
  });
});
