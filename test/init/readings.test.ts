import { describe, expect, test } from 'vitest';
import writeXlsxFile from 'write-excel-file/node';
import { proposeForAnySheet } from '../../init/propose.js';
import { csvOf, openBytes, readBytes } from '../support/files.js';
import { madeUpOrders, written } from '../support/shops.js';

const NOW_MS = Date.UTC(2026, 5, 1);
const ORDERS = madeUpOrders(150).filter(({ delivered }) => delivered);
const minute = (atMs) => Math.floor(atMs / 60_000);
const TIMES = ORDERS.map((o) => [minute(o.placed), minute(o.delivered)]);
const plain = (o) => ({ order_id: `A${o.n}`, placed_at: written(o.placed), delivered_at: written(o.delivered) });

/** Proposes settings for a file, and reads it anew with them, as a later import would. */
async function initBytes(content, hints = {}, options = {}) {
  const opened = await openBytes(content, options);
  const { proposal } = await proposeForAnySheet(opened, { nowMs: NOW_MS, ...hints }, undefined).finally(opened.close);
  const read = await readBytes(content, JSON.parse(JSON.stringify({ ...proposal.settings, ...options })));
  expect(read.bad).toEqual([]);
  const times = read.orders.map((order) => [minute(order.placedAtMs), minute(order.deliveredAtMs)]);
  return { ...read, ...proposal.settings, times, notes: [...proposal.notes, ...read.notes].join('\n') };
}

const init = (rowOf, hints) => initBytes(csvOf(ORDERS.map(rowOf)), hints);

describe('the reading as a whole', () => {
  test.each([1_500_000_000, 1_700_000_000_000, 2_000_011_000_000_000])(
    '%d and up is an id, not a time',
    async (first) => {
      const { columns, times } = await init((o) => ({
        Beleg: first + 37 * o.n,
        Eingang: written(o.placed),
        Zugestellt: written(o.delivered),
      }));
      expect([columns.id, times]).toEqual(['Beleg', TIMES]);
    },
  );

  test('a bare number that is the only key is not taken for the placement', async () => {
    const rowOf = (o) => ({ Beleg: 1_500_000_000 + 37 * o.n, delivery_days: o.quantity });
    await expect(init(rowOf)).rejects.toThrow(/"Beleg" may as well be the id/);
  });

  test('a placement in the future gives way to the next, or is refused', async () => {
    const rowOf = (o) => ({ id: o.n, booked: written(o.placed + 2e10), delivered_at: written(o.delivered) });
    await expect(init(rowOf)).rejects.toThrow(/"booked" comes after "delivered_at"/);
    const open = (o) => ({
      id: o.n,
      booked: written(o.placed + 2e10),
      created: written(o.placed),
      closed: written(o.delivered),
    });
    expect(await init(open)).toMatchObject({ times: TIMES, notes: expect.stringMatching(/"booked" is in the future/) });
  });

  test('a delivery that is empty where the status says delivered gives way, but not to a shipping date', async () => {
    const rowOf = (o) => ({ ...plain(o), delivered_at: o.n === 1 ? written(o.delivered) : '', status: 'Delivered' });
    expect((await init((o) => ({ ...rowOf(o), pod_date: written(o.delivered) }))).times).toEqual(TIMES);
    const refusal = /"delivered_at" is empty on 99% of the orders that "status" calls delivered.*"shipped_at"/;
    await expect(init((o) => ({ ...rowOf(o), shipped_at: written(o.shipped) }))).rejects.toThrow(refusal);
  });

  test('a better name whose dates cannot be read is not passed over', async () => {
    const rowOf = (o) => ({
      ...plain(o),
      delivered_at: written(o.delivered, 'D xx M Y'),
      shipped_at: written(o.shipped),
    });
    await expect(init(rowOf)).rejects.toThrow(/"delivered_at" has values such as .* cannot be read as times/);
  });
});

describe('the layout', () => {
  const names = ['Commande', 'Date de commande', 'Date de livraison', 'Transporteur'];
  const body = ORDERS.map((o) => [...Object.values(plain(o)), o.method]);
  const csv = (...head) => [...head, ...body].map((cells) => `${cells.join(';')}\n`).join('');

  test.each([
    ['repeated titles', [['Vente', 'Vente', 'Suivi', 'Suivi'], names]],
    ['titles with gaps', [['Vente', 'Dates', '', 'Colis'], names]],
    ['two rows of titles', [['Export', 'Export', 'Export', 'Export'], ['Vente', 'Vente', 'Suivi', 'Colis'], names]],
    ['descriptions', [names, ['Son numéro', 'Quand elle fut passée', 'Quand elle est arrivée', 'Qui la porte']]],
  ])('is found among %s', async (_, head) => {
    expect(await initBytes(csv(...head))).toMatchObject({ times: TIMES, features: { Transporteur: 'category' } });
  });

  test('can be told: the row of the header', async () => {
    const content = csv(['A', 'B', 'C', 'D'], names);
    expect((await initBytes(content, {}, { headerRow: 2 })).columns.placedAt).toBe('Date de commande');
    await expect(openBytes(content, { headerRow: 999 })).rejects.toThrow(/no header in row 999/);
  });

  test('is found among sheets, or told', async () => {
    const stock = [['sku', 'count'], ...[...body, ...body].map((_, at) => [`S${at}`, at])];
    const sheets = { Stock: stock, Ventes: [names, ...body], Mars: [names, ...body.slice(0, 5)] };
    const content = await writeXlsxFile(Object.entries(sheets).map(([sheet, data]) => ({ sheet, data }))).toBuffer();
    expect(await initBytes(content)).toMatchObject({
      times: TIMES,
      notes: expect.stringContaining('"Ventes" is read'),
    });
    expect((await initBytes(content, {}, { sheet: 'mars' })).times).toEqual(TIMES.slice(0, 5));
    await expect(openBytes(content, { sheet: 'Avril' })).rejects.toThrow(/no sheet "Avril".*"Stock", "Ventes", "Mars"/);
  });

  test('tells two columns of one name apart by their values, and else asks', async () => {
    const twice = (name, one, other) =>
      csvOf(ORDERS.map((o) => ({ ...plain(o), x: one(o), y: other(o) }))).replace('x,y', `${name},${name}`);
    const { columns, features } = await initBytes(
      twice(
        'State',
        (o) => o.city,
        () => 'Delivered',
      ),
    );
    expect([columns.status, features]).toEqual(['State#2', { 'State#1': 'category' }]);
    const content = twice(
      'delivered_at',
      (o) => written(o.shipped),
      () => '',
    );
    await expect(initBytes(content)).rejects.toThrow(/twice.*"delivered_at#1", "delivered_at#2"/);
    expect((await initBytes(content, { deliveredAt: 'delivered_at#1' })).times).toEqual(TIMES);
  });

  test('gives each label in a JSON list of times a column', async () => {
    const recordOf = (o) => {
      const steps = Object.entries({ ordered: o.placed, shipped: o.shipped, delivered: o.delivered });
      const history = steps.map(([status, atMs]) => ({ status, timestamp: written(atMs) }));
      return { awb: `77${o.token}`, history: o.n % 2 ? history : history.reverse() };
    };
    const content = JSON.stringify(ORDERS.map(recordOf));
    expect(await initBytes(content)).toMatchObject({ columns: { id: 'awb' }, times: TIMES, features: {} });
    const byFirstItem = { columns: { id: 'awb', placedAt: 'history.timestamp', deliveredAt: 'history.timestamp' } };
    expect((await readBytes(content, byFirstItem)).orders).toHaveLength(ORDERS.length);
  });
});

test.each([
  ['1 de fevereiro de 2026 06:52 hs.', '7 de fevereiro | 04:23', '2026-02-07T04:23:00.000Z'],
  ['30 de diciembre de 2025 a las 06:52 h', '2 de enero 16:05 hs', '2026-01-02T16:05:00.000Z'],
  ['27. Februar 2024 um 06:52 Uhr', '29.02. 10:00', '2024-02-29T10:00:00.000Z'],
  ['Dec 29, 2025', 'Fri, Jan 2', '2026-01-02T23:59:59.999Z'],
  ['2026-03-02 10:00', '1 mars à 09h30', '2026-03-01T09:30:00.000Z'],
])('placed %s, a delivery on %s is %s', async (placed_at, delivered_at, expected) => {
  const { orders } = await initBytes(csvOf([{ order_id: 1, placed_at, delivered_at }]), { placedAt: 'placed_at' });
  expect(new Date(orders[0].deliveredAtMs).toISOString()).toBe(expected);
});

test('a placement with no year is refused', async () => {
  await expect(init((o) => ({ ...plain(o), placed_at: written(o.placed, 'D N h:m') }))).rejects.toThrow(/no year/);
});

test("a carrier's export keeps its places, and loses what adds up on the way", async () => {
  const { columns, features } = await init((o) => ({
    ...{ Sendungsnummer: `00${o.token}`, 'Picked up': written(o.shipped), Zugestellt: written(o.delivered) },
    ...{ 'Last Mile Partner Name': o.method, 'Recipient Name': o.name, scans: o.quantity, item_count: o.quantity },
    ...{ 'Anzahl Meldungen': Math.round((o.delivered - o.shipped) / 2e7) + o.quantity, 'Left at': o.product },
  }));
  expect([columns.id, Object.keys(features)]).toEqual(['Sendungsnummer', ['Last Mile Partner Name', 'item_count']]);
});

test('an id that is used again is two orders, but a line that is added to an open order is not', async () => {
  const rows = ['T,2026-03-02,', 'U,2026-01-05,2026-01-09', 'T,2026-01-05,2026-01-08', 'U,2026-01-07,2026-01-12'];
  const { orders, warnings } = await readBytes(['order_id,placed_at,delivered_at', ...rows].join('\n'));
  expect(orders.map(({ id, status }) => `${id} ${status}`)).toEqual([
    'T@2026-01-05 delivered',
    'T open',
    'U delivered',
  ]);
  expect(warnings).toEqual([expect.stringMatching(/used again.*"T@2026-01-05"/)]);
});

test("a shop's words for states, a release date and a tracking number are proposed", async () => {
  const words = ['Devuelto al remitente', 'Extraviado', 'Lost'];
  const proposal = await init((o) => ({
    ...{ ...plain(o), estado: words[o.n] ?? 'Entregado', 'Tracking No': `1Z${o.token}` },
    launch_date: o.n % 4 ? '' : written(o.shipped - 1e6),
  }));
  expect(proposal).toMatchObject({ notBefore: 'launch_date', references: ['Tracking No'] });
  expect(proposal.milestones).toBeUndefined();
  expect(proposal.eventStates).toEqual({ 'Devuelto al remitente': 'returned', Extraviado: 'lost' });
});

test.each(['Retour livré', 'Delivered (Return)', 'Delivered, To Original Sender'])(
  '%s is no delivery',
  async (word) => {
    const { orders } = await init((o) => ({ ...plain(o), status: o.n % 2 ? word : 'Delivered' }));
    expect(orders.map(({ status }) => status)).toEqual(ORDERS.map((o) => (o.n % 2 ? 'cancelled' : 'delivered')));
  },
);

test('a delivery that is always as long after the placement is doubted', async () => {
  const { notes } = await init((o) => ({ ...plain(o), delivered_at: written(o.placed + 5 * 864e5) }));
  expect(notes).toMatch(/"delivered_at" looks like a promised date/);
});

test('Dutch names are known, and a name that says delivered is not doubted', async () => {
  for (const name of ['Afleverdatum', 'Bezorgd op']) {
    const rowOf = (o) => ({
      [name]: written(o.delivered),
      nr: o.n,
      Besteldatum: written(o.placed),
      Verzonden: written(o.shipped),
    });
    expect(await init(rowOf)).toMatchObject({ times: TIMES, notes: expect.not.stringContaining('does not say') });
  }
});

test('a leak is found under decimal commas too, and a long id may end in .0', async () => {
  const days = (o) => String(Number(((o.delivered - o.placed) / 864e5).toFixed(3 + (o.n % 2)))).replace('.', ',');
  const rowOf = (o) => ({
    awb: `77000010${1000 + o.n}.0`,
    placed_at: written(o.placed),
    delivered_at: written(o.delivered),
    x: days(o),
  });
  const { columns, features } = await initBytes(csvOf(ORDERS.map(rowOf), ';'));
  expect([columns.id, features]).toEqual(['awb', {}]);
});
