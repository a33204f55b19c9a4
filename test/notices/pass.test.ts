import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runPass } from '../../notices/pass.js';
import { openNoticeStore } from '../../notices/stores/open.js';
import { scratchFolder } from '../support/cli.js';
import { order } from '../support/order-stores.js';
import { assessment, DAY, day, RULES, START } from './support.js';

const placed = (id, days = 0, rest = {}) => order(id, { placedAtMs: START + days * DAY, ...rest });
const many = (count) => Array.from({ length: count }, (_, index) => placed(`o${index}`));
const deliver = (one, days) => Object.assign(one, { status: 'delivered', deliveredAtMs: START + days * DAY });

/** `pass(days, said)` runs at that time, with `said(order)` standing in for the API's answer. */
async function shop(all) {
  const store = await openNoticeStore({ orders: '', ordersTable: 't', noticeStore: join(scratchFolder(), 'n.db') });
  const orders = {
    async *scan(filter) {
      yield all.filter(({ status }) => !filter || status === 'open');
    },
    getMany: async (ids) => new Map(all.filter(({ id }) => ids.includes(id)).map((one) => [one.id, one])),
  };
  const pass = (days, said = () => ({}), rest = {}) => {
    const assess = (one, asOfMs) =>
      assessment({
        at: (asOfMs - START) / DAY,
        state: one.status === 'open' ? 'in_transit' : one.status,
        ...said(one),
      });
    return runPass({ orders, store, assess, rules: RULES, nowMs: () => START + days * DAY, willPush: false, ...rest });
  };
  const notices = async () => (await store.list(0, 10_000)).map(({ notice }) => notice);
  return { store, pass, notices };
}

const inDanger = () => ({ chance: 0.1 });
const slower = () => ({ bound: 20, modelVersion: 'two' });

test('the first pass takes stock, and a later one records the old estimate, the new one and the sentence, once', async () => {
  const { pass, notices } = await shop([placed('A'), placed('B')]);
  const said = (bound) => (one) => (one.id === 'A' ? { bound } : inDanger());
  expect(await pass(1, said(8))).toMatchObject({ tookStock: true, openOrders: 2, recorded: 0 });
  expect(await pass(2, said(11))).toMatchObject({ tookStock: false, recorded: 1 });
  await pass(2, said(11));
  const [previous, current] = [assessment({ at: 1, bound: 8 }).quote, assessment({ at: 2, bound: 11 }).quote];
  const data = { orderId: 'A', state: 'in_transit', previous, current, customerMessage: 'Expected by day 11' };
  expect(await notices()).toEqual([{ id: expect.any(String), type: 'order.eta_slipped', timestamp: day(2), data }]);
});

test('a new order that is in danger at first sight is news, and an old one that is imported late is not', async () => {
  const all = [];
  const { pass, notices } = await shop(all);
  await pass(1);
  all.push(placed('old'), placed('new', 1.5), placed('not yet placed', 3));
  await pass(2, inDanger);
  expect(await notices()).toMatchObject([{ data: { orderId: 'new', previous: { asOf: day(1.5) } } }]);
});

test('a replay sees no later outcome or event, and an earlier one undoes nothing', async () => {
  const events = [{ event: 'lost', atMs: START + 3 * DAY }];
  const { pass, notices } = await shop([deliver(placed('A', 0, { events }), 6)]);
  const replay = (days) => pass(99, (one) => (one.events ? inDanger() : {}), { atMs: START + days * DAY });
  const reports = [];
  for (const days of [1, 2, 4, 2, 5, 7]) reports.push(await replay(days));
  expect(reports.map(({ openOrders }) => openOrders)).toEqual([1, 1, 1, 1, 1, 0]);
  expect(reports[3].ordersAhead).toBe(1);
  expect((await notices()).map(({ timestamp }) => timestamp)).toEqual([day(4)]);
});

test('a new model spends the allowance once however often passes run, and the rest follow as orders close', async () => {
  const all = many(1000);
  const { pass, notices } = await shop(all);
  await pass(0.5);
  const report = await pass(1, slower);
  expect(report).toMatchObject({ recorded: 100, heldBack: 900, heldBackWithNewModel: 900, stalledSince: null });
  expect(await pass(1.1, slower)).toMatchObject({ recorded: 0, heldBack: 900 });
  for (const one of all.slice(0, 10)) deliver(one, 1.15);
  const urgent = (one) => ({ ...slower(), ...(one.id === 'o999' && inDanger()) });
  expect(await pass(1.2, urgent)).toMatchObject({ allowance: 9, recorded: 9 });
  expect((await notices())[100]).toMatchObject({ type: 'order.deadline_at_risk', data: { orderId: 'o999' } });
  expect(await pass(1.3), 'after a roll-back').toMatchObject({ recorded: 0, heldBack: 0 });
});

test('a stalled import gets the least allowance, once, and nothing that stays true is lost', async () => {
  const all = many(1000);
  const { pass } = await shop(all);
  await pass(0.5);
  expect(await pass(5, inDanger)).toMatchObject({ recorded: 20, heldBack: 980, stalledSince: day(0) });
  expect(await pass(15, inDanger)).toMatchObject({ recorded: 0, heldBack: 980 });
  for (const one of all.slice(0, 990)) deliver(one, 14.5);
  expect(await pass(15.1, inDanger)).toMatchObject({ recorded: 10, heldBack: 0, stalledSince: null });
});

test('taking stock again drops what was held back', async () => {
  const { pass } = await shop(many(50));
  await pass(0.5);
  expect((await pass(1, slower)).heldBack).toBe(30);
  expect(await pass(1.1, slower, { takeStock: true })).toMatchObject({ tookStock: true, recorded: 0 });
  expect(await pass(1.2, slower)).toMatchObject({ recorded: 0, heldBack: 0 });
});

test('a table that is emptied and filled again repeats nothing, and what was told of a closed order goes', async () => {
  const all = [];
  const { pass, notices, store } = await shop(all);
  await pass(0);
  all.push(placed('A', 0.5));
  await pass(1, inDanger);
  const taken = all.pop();
  await pass(1.1, inDanger);
  all.push(taken);
  for (const days of [1.2, 5]) await pass(days, inDanger);
  expect(await notices()).toHaveLength(1);
  deliver(taken, 5);
  for (const days of [5.1, 6.2]) await pass(days);
  expect((await store.lastNotified()).size).toBe(0);
});

test('passes at once record each notice once, and share one allowance', async () => {
  const { pass, notices } = await shop(many(3000));
  await Promise.all([pass(0.5), pass(0.5)]);
  await Promise.all([pass(1, slower), pass(1, slower), pass(1.1, slower)]);
  const ids = (await notices()).map(({ data }) => data.orderId);
  expect([ids.length, new Set(ids).size]).toEqual([300, 300]);
});

test('a first pass that is cut short leaves the rest to be taken stock of, not told', async () => {
  const { pass, store } = await shop(many(3000));
  const record = store.record.bind(store);
  store.record = (revision, changes) => (revision < 2 ? record(revision, changes) : Promise.reject(new Error('cut')));
  await expect(pass(1, inDanger)).rejects.toThrow('cut');
  expect((await store.lastNotified()).size).toBe(2000);
  store.record = record;
  expect(await pass(1.1, inDanger)).toMatchObject({ recorded: 0, heldBack: 0 });
  expect((await store.lastNotified()).size).toBe(3000);
});
