import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { propose } from '../../init/propose.js';
import { csvOf, openBytes } from '../support/files.js';
import { madeUpOrders, written } from '../support/shops.js';

const ORDERS = madeUpOrders();
const statusOf = (o, [cancelled, delivered, shipped, waiting]) =>
  o.isCancelled ? cancelled : o.delivered ? delivered : o.shipped ? shipped : waiting;
const plain = (o) => ({ order_id: `A${o.n}`, placed_at: written(o.placed), delivered_at: written(o.delivered) });

async function proposalFor(rowsOf, { delimiter, hints = {}, answers } = {}) {
  const table = await openBytes(csvOf(ORDERS.flatMap(rowsOf), delimiter));
  const ask = answers && (async (_, read) => read(answers.shift()));
  try {
    const { settings, leftOut, notes } = await propose(table, hints, ask);
    return {
      ...settings,
      notes: notes.join('\n'),
      leftOut: Object.fromEntries(leftOut.map(({ column, reason }) => [column, reason])),
    };
  } finally {
    table.close();
  }
}

describe('exports in the style of', () => {
  test('Shopify', async () => {
    const time = (atMs) => written(atMs, 'Y-M-D h:m:s -0500');
    const proposal = await proposalFor((o) => {
      const row = {
        ...{
          Name: `#${1001 + o.n}`,
          Email: o.email,
          'Financial Status': o.isCancelled ? 'voided' : o.n % 30 ? 'paid' : 'refunded',
        },
        ...{
          'Paid at': time(o.placed + 5000),
          'Fulfillment Status': o.shipped ? 'fulfilled' : 'unfulfilled',
          'Fulfilled at': time(o.shipped),
        },
        ...{
          Currency: 'USD',
          Total: o.price,
          'Shipping Method': o.method,
          'Created at': time(o.placed),
          'Lineitem name': o.product,
        },
        ...{
          'Lineitem fulfillment status': o.shipped ? 'fulfilled' : 'pending',
          'Billing Name': o.name,
          'Shipping Street': o.street,
        },
        ...{
          'Shipping Zip': `'${o.zip}`,
          'Shipping Province Name': o.city,
          'Shipping Phone': o.phone,
          Notes: o.n % 9 ? '' : 'Ring twice',
        },
        ...{
          'Cancelled at': o.isCancelled ? time(o.placed + 1e6) : '',
          'Refunded Amount': o.n % 30 ? 0 : o.price,
          Id: o.token,
        },
      };
      const item = Object.fromEntries(
        Object.keys(row).map((key) => [key, /^(Name|Email|Created|Lineitem)/.test(key) ? row[key] : '']),
      );
      return o.n % 3 ? [row] : [row, item];
    });
    expect(proposal.columns).toEqual({
      id: 'Name',
      placedAt: 'Created at',
      deliveredAt: 'Fulfilled at',
      cancelledAt: 'Cancelled at',
      status: 'Fulfillment Status',
    });
    expect(proposal.features).toEqual({
      Total: 'number',
      'Shipping Method': 'category',
      'Lineitem name': 'category',
      'Shipping Zip': 'category',
      'Shipping Province Name': 'category',
    });
    expect(proposal).toMatchObject({
      deliveredStatuses: ['fulfilled'],
      notes: expect.stringContaining('when an order is shipped'),
    });
  });

  test('WooCommerce', async () => {
    const proposal = await proposalFor((o) => ({
      ...{
        'Order Number': 500 + o.n,
        'Order Status':
          o.n === 290 ? 'wc-failed' : statusOf(o, ['wc-cancelled', 'wc-completed', 'wc-completed', 'wc-processing']),
      },
      ...{
        'Order Date': written(o.placed),
        'Paid Date': written(o.placed + 9e5),
        'Completed Date': written(o.shipped),
        'Customer Note': `Leave with ${o.name}`,
      },
      ...{
        'First Name (Billing)': o.first,
        'Address 1&2 (Shipping)': o.street,
        'Postcode (Shipping)': o.zip,
        'Order Total Amount': o.price,
        customer_id: o.n % 90,
      },
    }));
    expect(proposal.columns).toEqual({
      id: 'Order Number',
      placedAt: 'Order Date',
      deliveredAt: 'Completed Date',
      status: 'Order Status',
    });
    expect(proposal.cancelledStatuses).toEqual(['wc-cancelled', 'wc-failed']);
    expect(proposal.features).toEqual({ 'Postcode (Shipping)': 'category', 'Order Total Amount': 'number' });
  });

  test('Amazon', async () => {
    const time = (atMs) => written(atMs, 'Y-M-DTh:m:s+00:00');
    const rowOf = (o) => ({
      ...{
        'amazon-order-id': `111-${o.token}`,
        'merchant-order-id': '',
        'shipment-id': `S${o.token}`,
        'purchase-date': time(o.placed),
      },
      ...{
        'payments-date': time(o.shipped),
        'shipment-date': time(o.shipped),
        'reporting-date': time(o.shipped && o.shipped + 1e6),
        'buyer-name': o.name,
      },
      ...{
        'ship-service-level': o.method,
        'ship-postal-code': o.zip,
        'item-price': o.price,
        'tracking-number': o.shipped ? `1Z${o.token}` : '',
      },
      ...{
        carrier: o.shipped ? 'UPS' : '',
        'latest-ship-date': time(o.placed + 2e8),
        'estimated-arrival-date': time(o.promised),
      },
    });
    const proposal = await proposalFor(rowOf, { delimiter: '\t' });
    expect(proposal.columns).toEqual({
      id: 'amazon-order-id',
      placedAt: 'purchase-date',
      deliveredAt: 'shipment-date',
    });
    expect(Object.keys(proposal.features)).toEqual([
      'ship-service-level',
      'ship-postal-code',
      'item-price',
      'latest-ship-date',
      'estimated-arrival-date',
    ]);
    expect(proposal.deadline).toBe('latest-ship-date');
  });

  test('eBay', async () => {
    const date = (atMs) => written(atMs, 'N-D-y');
    const proposal = await proposalFor((o) => ({
      ...{
        'Sales Record Number': 100 + o.n,
        'Order Number': `12-${o.token}`,
        'Buyer Username': o.first + (o.n % 7),
        'Ship To Name': o.name,
      },
      ...{
        'Ship To Zip': o.zip,
        'Item Number': 2e11 + o.seller,
        'Sold For': `$${o.price}`,
        'Sale Date': date(o.placed),
        'Paid On Date': date(o.placed),
      },
      ...{
        'Ship By Date': date(o.placed + 2e8),
        'Shipped On Date': date(o.shipped),
        'Feedback Left': o.delivered ? 'Yes' : 'No',
      },
    }));
    expect(proposal.columns).toEqual({ id: 'Order Number', placedAt: 'Sale Date', deliveredAt: 'Shipped On Date' });
    expect(proposal.features).toEqual({
      'Ship To Zip': 'category',
      'Item Number': 'category',
      'Sold For': 'number',
      'Ship By Date': 'time',
    });
  });

  test('Magento', async () => {
    const time = (atMs) => written(atMs, 'N D, Y h:m:s');
    const proposal = await proposalFor((o) => ({
      ...{
        ID: String(o.n).padStart(9, '0'),
        'Purchase Point': o.city,
        'Purchase Date': time(o.placed),
        'Bill-to Name': o.name,
        'Grand Total (Base)': `$${o.price}`,
      },
      ...{
        Status: statusOf(o, ['Canceled', 'Complete', 'Complete', 'Processing']),
        'Shipping Address': `${o.street}, ${o.city}`,
        'Ship Date': time(o.shipped),
      },
    }));
    expect(proposal).toMatchObject({
      columns: { id: 'ID', placedAt: 'Purchase Date', deliveredAt: 'Ship Date' },
      deliveredStatuses: ['Complete'],
    });
    expect(proposal.features).toEqual({ 'Purchase Point': 'category', 'Grand Total (Base)': 'number' });
  });

  test('a German shop, whose forms are saved', async () => {
    const time = (atMs) => written(atMs, 'D.M.Y h:m');
    const rowOf = (o) => ({
      ...{
        Bestellnummer: 7000 + o.n,
        Kundennummer: o.n % 80,
        Bestelldatum: time(o.placed),
        Versanddatum: time(o.shipped),
        Lieferdatum: time(o.delivered),
      },
      ...{
        Liefertermin: written(o.promised, 'D.M.Y 00:00'),
        Status: statusOf(o, ['Storniert', 'Zugestellt', 'Versendet', 'Offen']),
        Nachname: o.last,
      },
      ...{ Straße: o.street, PLZ: o.zip, Betrag: `${o.price.replace('.', ',')} €` },
    });
    const proposal = await proposalFor(rowOf, { delimiter: ';' });
    expect(proposal).toMatchObject({
      columns: { id: 'Bestellnummer', placedAt: 'Bestelldatum', deliveredAt: 'Lieferdatum', status: 'Status' },
      ...{ cancelledStatuses: ['Storniert'], deliveredStatuses: ['Zugestellt'], deadline: 'Liefertermin' },
      ...{ dateOrder: 'day-first', decimalMark: 'comma', dateOnlyColumns: ['Liefertermin'] },
    });
    expect(proposal.features).toEqual({ Liefertermin: 'time', PLZ: 'category', Betrag: 'number' });
  });

  test('a warehouse table, with a time for each step', async () => {
    const proposal = await proposalFor((o) => ({
      ...{
        order_id: `x${o.token}`,
        customer_id: `c${o.token}`,
        order_purchase_timestamp: written(o.placed),
        order_approved_at: written(o.placed + 1e6),
      },
      ...{
        order_delivered_carrier_date: written(o.shipped),
        order_delivered_customer_date: written(o.delivered),
        order_estimated_delivery_date: written(o.promised),
      },
      ...{
        shipping_limit_date: written(o.placed + 2e8),
        seller_id: o.seller,
        seller_name: `Shop ${o.seller}`,
        customer_state: o.city,
      },
    }));
    expect(proposal).toMatchObject({
      columns: { deliveredAt: 'order_delivered_customer_date' },
      deadline: 'order_estimated_delivery_date',
    });
    expect(Object.keys(proposal.leftOut)).toEqual(['customer_id']);
    expect(proposal.milestones).toEqual({ approved: 'order_approved_at', shipped: 'order_delivered_carrier_date' });
    expect(proposal.features.seller_id).toBe('category');
  });
});

test('content gives a column away, whatever it is called', async () => {
  const proposal = await proposalFor((o) => ({
    ...{
      ...plain(o),
      due: written(o.promised),
      a: o.delivered ? o.city : '',
      b: o.delivered ? 'Z' : 'Q',
      c: o.delivered ? Math.round((o.delivered - o.placed) / 864e5) : 0,
    },
    ...{
      d: Number(o.delivered > o.promised),
      e: o.email,
      f: o.phone,
      g: o.street,
      h: o.name,
      i: `R-${o.token}`,
      j: o.n,
      k: written(o.placed + 4e7),
    },
    ...{ l: `Please leave parcel ${o.n} behind the shed`, m: o.price, p: o.method, q: o.zip },
  }));
  expect(proposal.features).toEqual({ due: 'time', m: 'number', p: 'category', q: 'category' });
  expect(proposal.leftOut.e).toBe('personal details');
  for (const evidence of [/"a".*empty on/, /"b".*delivered orders do not/, /"c".*outcome/, /"d".*worked out/]) {
    expect(proposal.notes).toMatch(evidence);
  }
});

test('a refund is a cancellation only where nothing was delivered', async () => {
  const proposal = await proposalFor((o) => ({
    ...plain(o),
    status: statusOf(o, ['refunded', o.n % 9 ? 'delivered' : 'returned', 'not delivered', 'cancellation requested']),
  }));
  expect(proposal).toMatchObject({
    cancelledStatuses: ['refunded', 'cancelled', 'canceled'],
    deliveredStatuses: ['delivered', 'returned'],
  });
});

test('a yes-or-no column can say what is cancelled', async () => {
  const proposal = await proposalFor((o) => ({ ...plain(o), is_cancelled: o.isCancelled }));
  expect([proposal.columns.status, proposal.cancelledStatuses[0]]).toEqual(['is_cancelled', 'true']);
});

describe('when unsure', () => {
  const unnamed = (o) => ({ ref: o.n, t1: written(o.placed), t2: written(o.shipped), t3: written(o.delivered) });

  test('it names the candidates and the flag', async () => {
    await expect(proposalFor(unnamed)).rejects.toMatchObject({
      code: 'unsure_column',
      message: expect.stringMatching(/"t1", "t2", "t3".*--placed-at/),
    });
  });

  test('flags settle it', async () => {
    const { columns } = await proposalFor(unnamed, { hints: { placedAt: 'T1', deliveredAt: 't3' } });
    expect(columns).toEqual({ id: 'ref', placedAt: 't1', deliveredAt: 't3' });
  });

  test('answers settle it', async () => {
    const proposal = await proposalFor(unnamed, { answers: ['1', 't3', 'Europe/Paris'] });
    expect(proposal).toMatchObject({ columns: { placedAt: 't1', deliveredAt: 't3' }, timeZone: 'Europe/Paris' });
  });

  test('it asks for the order of dates', async () => {
    const rowOf = (o) => ({ ...plain(o), placed_at: '02/03/2026', delivered_at: '04/03/2026' });
    expect((await proposalFor(rowOf, { answers: ['month-first', ''] })).dateOrder).toBe('month-first');
  });

  test('it never takes a promise or a last update for the delivery', async () => {
    const rowOf = (o) => ({
      id: o.n,
      created: written(o.placed),
      updated_at: written(o.placed + 1e8),
      expected_delivery: written(o.promised),
    });
    await expect(proposalFor(rowOf)).rejects.toMatchObject({ message: expect.stringContaining('--delivered-at') });
  });
});

test('two times with names that say nothing are taken in their order, with a note', async () => {
  const proposal = await proposalFor((o) => ({ n: o.n, b: written(o.delivered), a: written(o.placed) }));
  expect(proposal).toMatchObject({
    columns: { id: 'n', placedAt: 'a', deliveredAt: 'b' },
    notes: expect.stringContaining('"b"'),
  });
});

test('on real orders, what is known only later stays out of the features', async ({ skip }) => {
  const file = new URL('../../../shared/data/olist.csv.gz', import.meta.url);
  skip(!existsSync(file), '../shared/data is not there');
  const table = await openBytes(readFileSync(file));
  const { settings, leftOut } = await propose(table, {}, undefined).finally(() => table.close());
  expect(leftOut).toEqual([]);
  expect(settings).toMatchObject({
    milestones: { shipped: 'shipped_at' },
    columns: { status: 'status' },
    cancelledStatuses: ['canceled', 'unavailable'],
    deadline: 'promised_at',
  });
  expect(settings.features).toMatchObject({ seller_zip3: 'category', price: 'number' });
});

test('says when a clock time is not joined to a date', async () => {
  const split = await proposalFor((o) => ({
    ...plain(o),
    placed_at: written(o.placed, 'Y-M-D'),
    call_time: written(o.placed, 'h:m:s'),
  }));
  expect(split.notes).toMatch(/dates in "placed_at" are read as whole days, without the times of day in "call_time"/);
  const whole = await proposalFor((o) => ({ ...plain(o), call_time: written(o.placed, 'h:m:s') }));
  expect(whole.notes).not.toContain('whole days');
});

test.each([
  ['America/Chicago', 'US'],
  ['Asia/Kolkata', 'IN'],
  ['europe/zurich', 'CH'],
  ['UTC', undefined],
  ['EST', undefined],
  ['Antarctica/Troll', undefined],
])('the time zone %s gives the holidays of %s', async (timeZone, region) => {
  const { holidayRegion, notes } = await proposalFor(plain, { hints: { timeZone } });
  expect([holidayRegion, notes.includes('holidayRegion')]).toEqual([region, region !== undefined]);
});

test('a region that is set already stays', async () => {
  const hints = { timeZone: 'Europe/Berlin', holidayRegion: 'DE-BY' };
  expect(await proposalFor(plain, { hints })).not.toHaveProperty('holidayRegion');
});

test('names and values tell what is personal, and what a number is', async () => {
  const { features } = await proposalFor((o) => ({
    ...{
      ...plain(o),
      buyer_long: o.price,
      restaurant_lat: o.seller / 7,
      tender: `Amex ending in ${1000 + o.quantity}`,
    },
    ...{ 'Goods Shipped': o.product, 'Units Shipped': o.quantity, send_via: o.quantity, 'PO Order No': 'none given' },
  }));
  expect(features).toEqual({ restaurant_lat: 'number', 'Goods Shipped': 'category', send_via: 'category' });
});
