import '@shopify/shopify-api/adapters/web-api';
import EasyPost from '@easypost/api';
import { ApiVersion, LogSeverity, shopifyApi } from '@shopify/shopify-api';
import { expect, test } from 'vitest';
import { NOW_MS, startApp } from '../support/server.js';
import { FEEDS_ON, order, SECRETS, signed, tracker } from './messages.js';

// Neither library makes a call in order to check a signature.
const library = shopifyApi({
  ...{ apiKey: 'unused', apiSecretKey: SECRETS.shopify, hostName: 'localhost', isEmbeddedApp: false },
  ...{ apiVersion: Object.values(ApiVersion)[0], logger: { level: LogSeverity.Error } },
});
const OTHERS = { 'x-shopify-api-version': '2024-10', 'x-shopify-shop-domain': 'a', 'x-shopify-webhook-id': '1' };

const ACCEPTS = {
  async shopify({ body, headers }) {
    const rawRequest = new Request('http://localhost/', { method: 'POST', headers: { ...OTHERS, ...headers } });
    return (await library.webhooks.validate({ rawBody: body, rawRequest })).valid;
  },
  async easypost({ body, headers }) {
    const validate = async () => new EasyPost('unused').Utils.validateWebhook(body, headers, SECRETS.easypost);
    return validate().then(Boolean, () => false);
  },
};

test.each([order(1, NOW_MS, NOW_MS, { note: 'Grüße 📦' }), tracker('1Z', [['in_transit', NOW_MS, 'Zürich']])])(
  "a message gets in just where $feed's own library accepts it",
  async (message) => {
    const { send } = await startApp({ settings: { feeds: FEEDS_ON } });
    const good = signed(message);
    const requests = [
      good,
      signed(message, 'another'),
      { ...good, body: `${good.body} ` },
      { ...good, headers: message.headers },
    ];
    const statuses = [];
    for (const { path, body, headers } of requests) statuses.push((await send('POST', path, body, headers)).status);
    expect(await Promise.all(requests.map(ACCEPTS[message.feed]))).toEqual([true, false, false, false]);
    expect(statuses).toEqual([200, 401, 401, 401]);
  },
);
