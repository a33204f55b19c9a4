import { createServer } from 'node:http';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { loadConfig } from '../../../cli/config/load.js';
import { describeInBrowser, expectAccessible, openPage, PHONE } from '../../support/browser.js';
import { anOrder, DAY, HOUR, NOW_MS, startApp } from '../../support/server.js';

const SECRET = 'a-secret-for-the-tests';
const KEY = 'a-key-for-the-tests';
const HTML = '<img src=x onerror="alert(1)">&amp;';
/** Customers hold such tokens, so this one is never made anew. */
const FORMAT_1_TOKEN = 'MSAxNzgwNzU0NDAwIGRlIEV1cm9wZS9CZXJsaW4gQS0x.85HyuX2ML1Lw6JKeJYMeKg';

const events = [
  { event: 'shipped', atMs: NOW_MS - DAY, place: HTML },
  { event: 'held_at_customs', atMs: NOW_MS - HOUR },
  { event: 'out_for_delivery', atMs: NOW_MS + DAY },
];

async function start(settings = {}, { id = 'A-1', ...rest } = {}) {
  const orders = [anOrder(id, { events, features: { seller_id: 'acme', price: 1234 } })];
  const server = await startApp({ orders, settings: { linkSecret: SECRET, readKeys: [KEY], ...settings }, ...rest });
  const ask = (url) => server.get(url, { authorization: `Bearer ${KEY}` });
  const link = async (query = '') =>
    new URL((await ask(`/orders/${encodeURIComponent(id)}/link${query}`)).body.url).pathname;
  return { ...server, ask, link };
}

describe('a link', () => {
  it('opens, with no key and under any name, the window and the events so far and nothing else', async () => {
    const { get, ask, link } = await start({ allowedHosts: ['inside.example'] });
    const { status, headers, body } = await get(`${await link()}?utm_source=mail`, { host: 'track.example' });
    expect(status).toBe(200);
    expect(body).toContain((await ask('/orders/A-1/eta')).body.customerMessage);
    expect(body).toMatch(/Held at customs.*Shipped/);
    expect(body.slice(body.indexOf('<body>'))).not.toMatch(/Out for delivery <|acme|1234|Mar 12|Mar 6|%|<img|<script/);
    expect(headers).toMatchObject({ 'cache-control': 'private, no-store', 'x-robots-tag': 'noindex, nofollow' });
  });

  it('starts with publicUrl, and says when it expires', async () => {
    const { ask } = await start({ publicUrl: 'https://shop.example/parcels/', linkLifetime: '2d' });
    expect((await ask('/orders/A-1/link')).body).toEqual({
      url: expect.stringMatching(/^https:\/\/shop\.example\/parcels\/track\/[\w.-]+$/),
      expiresAt: '2026-03-10T14:00:00Z',
    });
    expect((await ask('/orders/nope/link')).body.code).toBe('order_not_found');
  });

  it.each(['#1 a/b?', '注'.repeat(256), 'two\nlines'])('works for odd id %#', async (id) => {
    const { get, link } = await start({}, { id });
    expect((await get(await link())).status).toBe(200);
  });

  it("keeps the customer's language and zone, and opens in its first format", async () => {
    const { get, link } = await start();
    const path = await link('?locale=de&timeZone=Europe/Berlin');
    expect((await get(path)).body).toMatch(/lang="de".*Voraussichtlich.*Versandt <small>Sa\., 7\. März, 15:00 MEZ/s);
    expect((await get(`${path}?locale=fr`)).body).toContain('Expédiée');
    expect((await get(`/track/${FORMAT_1_TOKEN}`)).body).toBe((await get(path)).body);
  });

  it('gets one plain 404 if altered, expired or of a deleted order, and stays out of the log', async () => {
    const { get, send, link, clock, logs, store } = await start({ logLevel: 'debug' });
    const path = await link();
    const token = path.slice('/track/'.length);
    const altered = [...token].map((old, at) => token.slice(0, at) + (old === 'B' ? 'C' : 'B') + token.slice(at + 1));
    const replies = [];
    for (const other of [...altered, '', `${token}/x`, `${token}%zz`, token.repeat(90)])
      replies.push(await get(`/track/${other}`));
    await send('POST', path, {});
    await get(`/wrong/${token}`);
    expect((await get(path)).status).toBe(200);
    vi.spyOn(store, 'get').mockResolvedValueOnce(undefined);
    replies.push(await get(path));
    clock.nowMs += 90 * DAY;
    replies.push(await get(path));
    expect([...new Set(replies.map(({ status, body }) => `${status} ${body}`))]).toEqual([
      expect.stringMatching(/^404 <!doc/),
    ]);
    expect(logs.filter((line) => line.path === '/track/:token').length).toBeGreaterThan(altered.length);
    for (const part of token.split('.')) expect(JSON.stringify(logs)).not.toContain(part);
  });

  it('outlives a rotation for as long as its secret is listed', async () => {
    const { get, link, links } = await start();
    const old = await link();
    const env = { BYWHEN_LINK_SECRET: `the-secret-that-follows\n${SECRET}` };
    links.secrets.rotate({ ...links.settings, linkSecret: loadConfig({}, env).linkSecret });
    const fresh = await link();
    expect([(await get(old)).status, (await get(fresh)).status]).toEqual([200, 200]);
    links.secrets.rotate({ ...links.settings, linkSecret: ['the-secret-that-follows'] });
    expect([(await get(old)).status, (await get(fresh)).status]).toEqual([404, 200]);
  });

  it('is off without a secret', async () => {
    const { get, ask } = await start({ linkSecret: undefined });
    expect(await ask('/orders/A-1/link')).toMatchObject({ status: 404, body: { code: 'links_off' } });
    expect((await get(`/track/${FORMAT_1_TOKEN}`)).status).toBe(404);
  });

  it('asks the customer to come back while the server cannot answer', async () => {
    const { get, link } = await start({}, { model: null });
    expect(await get(await link())).toMatchObject({ status: 503, body: expect.stringContaining('try again') });
  });
});

describeInBrowser("the customer's page", () => {
  it.each(['light', 'dark'])('fits a %s phone, and shows HTML in an event as text', async (colorScheme) => {
    const { app, link } = await start();
    const url = (await app.listen({ host: '127.0.0.1', port: 0 })) + (await link('?locale=pt-BR'));
    const page = await openPage(url, { viewport: PHONE, colorScheme });
    await expectAccessible(page);
    const plain = await openPage(url, { javaScriptEnabled: false });
    expect(await plain.locator('main').innerText()).toMatch(/Entrega prevista.*Enviado/s);
    expect(await plain.locator('main').innerText()).toContain(HTML);
  });

  it('may be framed by a configured origin alone', async () => {
    let framed;
    const shop = createServer((_, reply) =>
      reply.setHeader('content-type', 'text/html').end(`<iframe src="${framed}"></iframe>`),
    );
    await new Promise((resolve) => shop.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => shop.close());
    const origin = `http://127.0.0.1:${shop.address().port}`;
    const shows = async (frameOrigins) => {
      const { app, link } = await start({ frameOrigins });
      const otherOrigin = await app.listen({ host: '127.0.0.1', port: 0 });
      framed = otherOrigin + (await link());
      const page = await openPage(origin, { otherOrigin, expectsRefusal: !frameOrigins.includes(origin) });
      return (await page.frames()[1].content()).includes('Shipped');
    };
    expect([await shows([origin]), await shows(['https://other.example']), await shows([])]).toEqual([
      true,
      false,
      false,
    ]);
  });
});
