import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { formatSpan } from '../../web/format.js';
import {
  card,
  describeInBrowser,
  eventually,
  expectAccessible,
  openPage,
  tableOf,
  VIEWER_ZONE,
} from '../support/browser.js';
import { runCli } from '../support/cli.js';
import { HTML, ODD_IDS, openShop } from './shop.js';

const CLIPBOARD = { permissions: ['clipboard-read', 'clipboard-write'] };
const percent = (share) => `${Math.round(100 * share)}%`;
const clock = (time) => new Date(time).toLocaleTimeString('en-US', { timeZone: VIEWER_ZONE, timeStyle: 'short' });
const boundClock = (time) => clock(Math.ceil(Date.parse(time) / 60_000) * 60_000);
const spaced = (text) => text.replace(/\s/g, ' ');
const sentenceOf = (page) => page.locator('output').textContent();

describeInBrowser('the order pages', () => {
  let shop;
  beforeAll(async () => {
    shop = await openShop({ linkSecret: 'a-secret-for-the-tests' });
  });
  afterAll(() => shop.close());

  const open = (route, options) => openPage(`${shop.url}/#/${route}`, options);

  /** Does `act`, then asks the API `question` for the very instant at which the page got its answer. */
  async function answerAfter(page, act, id, question = {}) {
    const [response] = await Promise.all([page.waitForResponse(/\/eta\?/), act()]);
    const query = new URLSearchParams({ at: (await response.json()).asOf, timeZone: VIEWER_ZONE, ...question });
    return shop.get(`orders/${encodeURIComponent(id)}/eta?${query}`);
  }

  async function search(page, id) {
    await page.getByRole('searchbox').fill(` ${id} `);
    return answerAfter(page, () => page.getByRole('button', { name: 'Find order' }).click(), id);
  }

  it("finds an order, and shows the API's sentence in the viewer's zone at each confidence", async () => {
    const page = await open('');
    const eta = await search(page, 'A-open');
    expect(eta.message).toMatch(/80%.*GMT\+5:30/);
    expect(await sentenceOf(page)).toBe(eta.message);
    for (const alpha of [0.95, 0.5]) {
      const choose = () => page.getByRole('radio', { name: percent(alpha) }).click();
      const { message, upperBound } = await answerAfter(page, choose, 'A-open', { alpha });
      await eventually(() => sentenceOf(page)).toBe(message);
      const summary = await card(page, 'Chance of arrival').getByRole('img').getAttribute('aria-label');
      expect(spaced(summary)).toMatch(
        new RegExp(`Now: .*${percent(alpha)} by here: [^.]*${spaced(boundClock(upperBound))}. Deadline: `),
      );
    }
  });

  it('gives the chance of arrival by the deadline, or by a picked time, which a shared link keeps', async () => {
    const page = await open('');
    const chance = (shown) => card(shown, 'Will it be in time?').locator('.chance').innerText().then(spaced);
    const { by } = await search(page, 'A-open');
    expect(await chance(page)).toMatch(new RegExp(`^${percent(by.probability)} .*deadline.*${spaced(clock(by.time))}`));

    const local = `${new Date(Date.now() + 4 * 86_400_000).toISOString().slice(0, 10)}T09:15`;
    const pick = () => page.getByLabel('Needed by', { exact: true }).fill(local);
    const picked = await answerAfter(page, pick, 'A-open', { by: `${local}:00+05:30` });
    expect(picked.by.probability).toBeGreaterThan(by.probability + 0.05);
    await eventually(() => chance(page)).toMatch(new RegExp(`^${percent(picked.by.probability)} .*9:15 AM`));

    const colleague = await openPage(page.url(), { timezoneId: 'UTC' });
    expect(await chance(colleague)).toContain('3:45 AM');
    await page.getByRole('button', { name: 'Back to the deadline' }).click();
    await eventually(() => chance(page)).toContain('the deadline');
  });

  it('draws both charts, with the figures of the API as their tables', async () => {
    const page = await open('');
    const [response] = await Promise.all([page.waitForResponse(/distribution/), search(page, 'A-open')]);
    const { curve, outlook, placedAt } = await response.json();
    await eventually(() => page.locator('canvas').count()).toBe(2);
    const arrival = await tableOf(card(page, 'Chance of arrival'));
    expect(arrival).toHaveLength(curve.length);
    expect(spaced(arrival[30].join(' '))).toContain(
      `${spaced(clock(curve[30].time))} ${percent(curve[30].probability)}`,
    );
    const days = (time) => `${Number(((Date.parse(time) - Date.parse(placedAt)) / 86_400_000).toFixed(1))} days`;
    const [first] = await tableOf(card(page, 'As the wait goes on'));
    expect(first).toEqual(['Just placed', days(outlook[0].median), days(outlook[0].upperBound)]);
    await page.locator('.u-over').first().hover();
    expect(await page.locator('.readout').innerText()).toMatch(/Chance of arrival\s+\d+%/);
  });

  it('copies the sentence and the link, with or without the clipboard API', async () => {
    const page = await open('orders/A-open?alpha=0.95', CLIPBOARD);
    await page.evaluate('window.board = navigator.clipboard');
    await page.getByRole('button', { name: 'Copy sentence' }).click();
    await eventually(() => page.evaluate('board.readText()')).toBe(await sentenceOf(page));
    await page.evaluate('delete Navigator.prototype.clipboard');
    await page.getByRole('button', { name: 'Copy link' }).click();
    await eventually(() => page.evaluate('board.readText()')).toBe(`${shop.url}/#/orders/A-open?alpha=0.95`);
  });

  it('lists the riskiest open orders in pages, as the API ranks them', async () => {
    const page = await open('');
    const ids = () => page.locator('tbody a').allTextContents();
    const ranked = async (query) => (await shop.get(`orders?sort=risk&${query}`)).orders.map((eta) => eta.orderId);
    const pending = await ranked('missed=exclude');
    await eventually(ids).toEqual(pending.slice(0, 15));
    await page.getByRole('button', { name: 'Next' }).click();
    await eventually(ids).toEqual(pending.slice(15));
    await page.getByLabel('Include deadlines already missed').check();
    await eventually(ids).toEqual((await ranked('missed=include')).slice(0, 15));
    expect((await tableOf(page))[0]).toEqual(expect.arrayContaining(['A-overdue Overdue', 'Missed']));
  });

  it('filters the list, counts missed deadlines, and keeps the filters over a visit to an order', async () => {
    const page = await open('');
    const ids = () => page.locator('tbody a').allTextContents();
    await page.getByText('1 missed').waitFor();
    await page.getByLabel('Stage').selectOption('shipped');
    await eventually(ids).toEqual(['A-shipped']);
    expect((await tableOf(page))[0].slice(0, 3)).toEqual(['A-shipped', 'Shipped', 's1']);
    await page.getByRole('link', { name: 'A-shipped' }).click();
    await card(page, 'Timeline').waitFor();
    await page.goBack();
    await eventually(ids).toEqual(['A-shipped']);
    await page.getByLabel('Chance in time').selectOption('0.2');
    await page.getByText('No open order passes these filters.').waitFor();
    await page.getByLabel('Stage').selectOption('');
    await page.getByLabel('Chance in time').selectOption('');
    await page.getByLabel('Deadline', { exact: true }).selectOption('1');
    await page.getByLabel('Seller id is').fill(HTML);
    await page.keyboard.press('Enter');
    await eventually(ids).toEqual([ODD_IDS[0]]);
  });

  it("gives a bound the same minute in the list as in the order's sentence", async () => {
    const page = await open('api');
    const [response] = await Promise.all([
      page.waitForResponse(/\/eta$/),
      page.goto(`${shop.url}/#/orders?stage=shipped`),
    ]);
    const [{ asOf }] = (await response.json()).results;
    const { message } = await shop.get(`orders/A-shipped/eta?at=${asOf}&timeZone=${VIEWER_ZONE}`);
    await page.locator('tbody a').waitFor();
    expect(message).toContain(`arrive by ${spaced((await tableOf(page))[0][4])} GMT`);
  });

  it("shows the timeline with the API's estimate at each event", async () => {
    const page = await open('orders/A-shipped');
    await card(page, 'Timeline').waitFor();
    const rows = await tableOf(card(page, 'Timeline'));
    expect(rows.map(([what]) => what)).toEqual(['Placed', 'Packed', `Shipped · ${HTML}`, 'Now']);
    const { events } = await shop.get('orders/A-shipped');
    const { upperBound, by } = await shop.get(`orders/A-shipped/eta?at=${events[0].at}`);
    expect(rows[1].slice(2).map(spaced)).toEqual([
      expect.stringContaining(spaced(boundClock(upperBound))),
      expect.stringMatching(/^This did not move it\.The wait until then made it .+ later\.$/),
      percent(by.probability),
    ]);
  });

  it('follows the state, each parcel and a moved deadline, and says what an event alone did', async () => {
    const own = await openShop({ only: /A-open|B-1$/, withModel: false });
    onTestFinished(own.close);
    await own.publish({ events: ['shipped'], neverArrived: [{ stage: 'shipped', parcels: 400, share: 0.025 }] });
    const hoursAgo = (hours) => new Date(Date.now() - hours * 3_600_000).toISOString();
    const scan = (event, hours, parcel) => ({ event, at: hoursAgo(hours), parcel });
    const events = [
      scan('shipped', 9, 'P1'),
      scan('shipped', 8, 'P2'),
      scan('delivered', 3, 'P1'),
      scan('lost', 2, 'P2'),
    ];
    const send = (method, path, body) =>
      fetch(`${own.url}/orders/${path}`, {
        method,
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(body),
      });
    await send('POST', 'A-open/events', events);
    await send('PATCH', 'A-open', { deadline: hoursAgo(-200), references: ['PO-77'] });
    const page = await openPage(`${own.url}/#/orders?state=lost`);
    await eventually(() => page.locator('tbody th').allTextContents()).toEqual([
      expect.stringMatching(/^A-open +Lost$/),
    ]);
    await page.getByRole('link', { name: 'A-open' }).click();
    await card(page, 'Timeline').waitFor();
    const rows = await tableOf(card(page, 'Timeline'));
    const boundAt = async (atMs) =>
      Date.parse((await own.get(`orders/A-open/eta?at=${new Date(atMs).toISOString()}`)).upperBound);
    const shippedMs = Date.parse(events[0].at);
    const seconds = ((await boundAt(shippedMs - 1)) - (await boundAt(shippedMs))) / 1000;
    expect(rows[1][3]).toContain(`This made it ${formatSpan(Math.abs(seconds))} ${seconds > 0 ? 'sooner' : 'later'}.`);
    expect(rows[4].slice(2, 4)).toEqual(['No date', expect.stringContaining('This took the date away.')]);
    expect(rows[5][0]).toMatch(/^Deadline moved from .+ to .+/);
    const about = card(page, 'About this order');
    expect((await tableOf(about)).map((row) => row.slice(0, 2).join(' '))).toEqual(['P1 Delivered', 'P2 Lost']);
    expect(await about.innerText()).toContain('PO-77');
    expect(await page.locator('canvas').count()).toBe(0);
    await expectAccessible(page);
    await page.getByRole('link', { name: 'Model' }).click();
    await eventually(() => tableOf(card(page, 'Never arrived'))).toEqual([['Shipped', '400', '2.5%']]);
  });

  it("words both sentences and the customer's link in their language and zone", async () => {
    const page = await open('orders/A-shipped', CLIPBOARD);
    await page.getByLabel("Customer's language").selectOption({ label: 'German' });
    await eventually(() => sentenceOf(page)).toMatch(/^Etwa/);
    await page.getByLabel("Customer's time zone").selectOption('Asia/Tokyo');
    await eventually(() => sentenceOf(page)).toMatch(/^Etwa.*GMT\+9/);
    await page.getByRole('button', { name: "Copy customer's link" }).click();
    await page.getByText('Copied').waitFor();
    const theirs = await openPage(await page.evaluate('navigator.clipboard.readText()'));
    expect(await theirs.locator('p').textContent()).toBe(await page.locator('.short').textContent());
    expect(await theirs.locator('ol[reversed] li').first().textContent()).toMatch(/^Versandt.*GMT\+9/);
  });

  it("lists an order's notices", async () => {
    const own = await openShop({ only: /A-open/ });
    onTestFinished(own.close);
    for (const days of [0, 9]) {
      const at = new Date(Date.now() + (days - 0.5) * 86_400_000).toISOString();
      expect((await runCli(['notify', '--at', at], { cwd: own.cwd })).code).toBe(0);
    }
    const { notices } = await own.get('notices');
    const page = await openPage(`${own.url}/#/orders/A-open`);
    await card(page, 'Notices').waitFor();
    const said = (await tableOf(card(page, 'Notices'))).map((row) => row.at(-1));
    expect(said).toEqual(notices.map(({ data }) => data.customerMessage).reverse());
    expect(await page.getByRole('button', { name: "Copy customer's link" }).count()).toBe(0);
  });

  it('forgives case, spaces and a leading # in a search', async () => {
    const page = await open('');
    for (const [typed, id] of [
      ['# a-OPEN', 'A-open'],
      ['10 01', '#1001'],
    ]) {
      await page.getByRole('searchbox').fill(typed);
      await page.keyboard.press('Enter');
      await eventually(() => page.getByRole('heading', { level: 1 }).textContent()).toBe(`Order ${id}`);
    }
  });

  it('opens a shared link to any id, and shows HTML in an id or a feature as text', async () => {
    const page = await open('');
    for (const id of ODD_IDS) {
      const { message } = await search(page, id);
      await eventually(() => sentenceOf(page)).toBe(message);
      await page.reload();
      expect(await card(page, 'About this order').innerText()).toContain(HTML);
      expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe(`Order ${id}`);
      expect(await page.locator('main img, main b').count()).toBe(0);
      await eventually(() => page.title()).toBe(`Order ${id} · bywhen`);
    }
    const policy = (await fetch(shop.url)).headers.get('content-security-policy');
    expect(policy).toContain("default-src 'none'");
    expect(policy).not.toContain('unsafe');
  });

  it('has a clear state for each kind of order', async () => {
    const page = await open('');
    for (const [id, state, charts] of [
      ['A-delivered', /Delivered/, 0],
      ['A-cancelled', /Cancelled/, 0],
      ['A-overdue', /Overdue · waiting for 12 days.*Missed/s, 2],
      ['A-lost', /Overdue.*only a guess/s, 2],
      ['A-no-deadline', /Open.*has no deadline/s, 2],
    ]) {
      const { message, warnings } = await search(page, id);
      expect(await sentenceOf(page)).toBe(message);
      expect(await page.locator('main').innerText()).toMatch(state);
      expect(await card(page, 'Tell the customer').locator('.note').allTextContents()).toEqual(
        warnings.map((warning) => warning.message),
      );
      await eventually(() => page.locator('canvas').count()).toBe(charts);
    }
  });

  it('works by keyboard alone', async () => {
    const page = await open('', CLIPBOARD);
    await page.keyboard.type('A-open');
    await page.keyboard.press('Enter');
    await eventually(() => sentenceOf(page)).toContain('80%');
    for (const key of ['Tab', 'Tab', 'Tab', 'ArrowRight']) await page.keyboard.press(key);
    await eventually(() => sentenceOf(page)).toContain('95%');
    for (const key of ['Tab', 'Enter']) await page.keyboard.press(key);
    await eventually(() => page.evaluate('navigator.clipboard.readText()')).toContain('95%');
    for (let step = 0; step < 5; step++) await page.keyboard.press('Shift+Tab');
    await page.keyboard.press('Enter');
    await eventually(() => page.getByRole('heading', { level: 1 }).textContent()).toBe('Live model');
  });
});
