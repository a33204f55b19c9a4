import { expect, it } from 'vitest';
import { LANGUAGES } from '../../../serve/words/locale.js';
import { describeInBrowser, expectAccessible, openPage, PHONE } from '../../support/browser.js';
import { aModel, anOrder, DAY, HOUR, NOW_MS, startApp } from '../../support/server.js';
import { LIVES, orderOfLife } from '../../support/states.js';

const shop = { name: 'Ash & <Elm>', supportUrl: 'mailto:help@shop.example' };
const settings = { linkSecret: 'a-secret-for-the-tests', notBefore: 'release_at', shop };
const preOrder = anOrder('pre-order', { features: { event_at: NOW_MS - HOUR, release_at: NOW_MS + 20 * DAY } });

async function start() {
  const orders = [...Object.keys(LIVES).map(orderOfLife), preOrder];
  const server = await startApp({ model: aModel({ events: ['shipped'] }), orders, settings });
  const pathOf = async (id) => new URL((await server.read(`/orders/${id}/link`)).url).pathname;
  return { ...server, pathOf, pageOf: async (id) => (await server.get(await pathOf(id))).body };
}

it.each([
  ['in_transit', /^Expected /, /^About 80%/],
  ['failed_attempt', /^Your order had a failed delivery attempt\. Expected /, /attempt\. About 80%/],
  ['exception', /^Your order has been held up on its way\. Expected /, /its way\. About 80%/],
  ['lost', /^Your order has been lost on its way\. We cannot give a date\. Please/, /way\. No date can be promised\.$/],
  ['returning', /^Your order is being returned to the sender\. We cannot/, /sender\. No date can be promised\.$/],
  ['returned', /^Your order was returned to the sender$/, /^This order was returned to the sender \(Sun, Mar 8/],
  ['ready_for_pickup', /^Your order is ready to collect$/, /^This order is ready to collect \(Sun, Mar 8/],
  ['delivered', /^Delivered Sun, March 8$/, /^This order was delivered on/],
  ['cancelled', /^This order was cancelled$/, /^This order was cancelled on/],
  ['half-come', /^Part of your order has arrived\. The rest is still to come\. Expected /, /^Part .* About 80%/],
  ['half-lost', /^Part of your order has arrived\. Part of your order has been lost/, /No date/],
  ['half-returned', /^Part of your order has arrived\. Part of your order was returned/, /^Part.*Part/],
  ['replaced', /^Expected /, /^About 80%/],
  ['pre-order', /^Your order is not due to ship yet\. Expected /, /^This order is not due to ship yet/],
])('both sentences tell of an order that is %s, in each language', async (id, forCustomer, forSupport) => {
  const { read } = await start();
  const answers = await Promise.all([...LANGUAGES.keys()].map((tag) => read(`/orders/${id}/eta?locale=${tag}`)));
  expect(answers[1].customerMessage).toMatch(forCustomer);
  expect(answers[1].message).toMatch(forSupport);
  expect(new Set(answers.flatMap((one) => [one.message, one.customerMessage])).size).toBe(10);
});

it('nothing is said of lateness or of a delivery that is not so, in any language', async () => {
  const { read, send, clock } = await start();
  const said = (id) =>
    Promise.all(
      [...LANGUAGES.keys()].map(async (tag) => (await read(`/orders/${id}/eta?locale=${tag}`)).customerMessage),
    );
  const [inLocker, inTransit] = [await said('ready_for_pickup'), await said('in_transit')];
  const ahead = { event: 'delivered', at: new Date(NOW_MS + 5 * DAY).toISOString(), parcel: 'P1' };
  expect((await send('POST', '/orders/in_transit/events', ahead)).status).toBe(200);
  expect(await said('in_transit')).toEqual(inTransit);
  clock.nowMs += 6 * DAY;
  expect(await said('ready_for_pickup')).toEqual(inLocker);
});

it('the risk list filters by state', async () => {
  const { read, get } = await start();
  expect((await read('/orders?state=lost')).orders.map(({ orderId }) => orderId)).toEqual(['half-lost', 'lost']);
  expect(await get('/orders?state=gone')).toMatchObject({ status: 400 });
});

it('the page has the shop, the number, the progress, the parcels and what each event did', async () => {
  const { pageOf } = await start();
  const returned = await pageOf('returned');
  expect(returned).toMatch(/Ash &#38; &#60;Elm&#62;.*Your order returned.*href="mailto:help@shop.example"/s);
  expect(returned).toMatch(/aria-current="step">Returned to the sender.*So far.*Returned to the sender.*Going back/);
  expect(returned).not.toContain('Delivered');
  expect(await pageOf('half-come')).toMatch(/Parcels.*Delivered <small>P1<.*In transit <small>P2</);
  expect(await pageOf('in_transit')).toContain('<li>Transfer failed ');
  expect(await pageOf('replaced')).toMatch(/Shipping label cancelled <small>P1<.*So far.*Shipping label cancelled /);
  expect(await pageOf('delivered')).toMatch(/<ol reversed><li>Delivered <small>Sun, Mar 8, 9:00.*<li>Shipped /);
  expect((await pageOf('ready_for_pickup')).match(/<li>Ready to collect /g)).toHaveLength(1);
});

describeInBrowser("the customer's page in each state", () => {
  it.each(['light', 'dark'])('fits a %s phone in German, and passes axe', async (colorScheme) => {
    const { app, pathOf } = await start();
    const origin = await app.listen({ host: '127.0.0.1', port: 0 });
    const page = await openPage(origin + (await pathOf('pre-order')), { viewport: PHONE, colorScheme });
    for (const id of Object.keys(LIVES)) {
      await page.goto(`${origin}${await pathOf(id)}?locale=de`);
      await expectAccessible(page);
    }
  });
});
