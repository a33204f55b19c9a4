import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openNoticeStore } from '../../notices/stores/open.js';
import { pushNotices, retryDelayMs } from '../../notices/webhook.js';
import { scratchFolder } from '../support/cli.js';
import { freePort } from '../support/ports.js';
import { HOUR, SECRET, startReceiver } from './support.js';

/** One notice for each of `orderIds`, numbered from 0. Each push opens the store anew, as a restart does. */
async function queued(orderIds) {
  const places = { orders: '', ordersTable: 't', noticeStore: join(scratchFolder(), 'notices.db') };
  const store = await openNoticeStore(places);
  const startMs = Date.now();
  const notices = orderIds.map((orderId, index) => ({ id: `msg_${index}`, data: { orderId, text: 'até 📦' } }));
  await store.record(0, { checkpoint: { passedAtMs: startMs }, notices, willPush: true, notified: [] });
  const push = async ({ url }, seconds = 0, rest = {}) => {
    const receiver = { url, secrets: [SECRET], timeoutMs: 30_000, ...rest };
    return pushNotices(await openNoticeStore(places), receiver, {
      nowMs: () => startMs + seconds * 1000,
      random: () => 0,
    });
  };
  return { notices, push, store, startMs };
}

const idsOf = ({ requests }) => requests.map(({ id }) => id);
const twenty = Array.from({ length: 20 }, (_, index) => `o${index}`);

test('two senders send each notice once, signed by every secret', async () => {
  const { notices, push } = await queued(twenty);
  const receiver = await startReceiver();
  const secrets = [`whsec_${Buffer.alloc(24, 'b').toString('base64')}`, SECRET];
  await Promise.all([push(receiver, 0, { secrets }), push(receiver, 0, { secrets })]);
  expect(await push(receiver, 100)).toEqual({ sent: 0, failed: 0, lastFailure: null });
  expect(receiver.requests).toHaveLength(20);
  expect(receiver.requests).toEqual(
    expect.arrayContaining(notices.map((notice) => ({ path: '/hook', id: notice.id, notice }))),
  );
});

test('a receiver with another secret refuses it', async () => {
  const { push } = await queued(['A']);
  const receiver = await startReceiver({ secret: Buffer.alloc(32, 'c').toString('base64') });
  expect(await push(receiver)).toEqual({ sent: 0, failed: 1, lastFailure: 'it answered 401' });
});

test('retries grow and keep the id, and hold up no other notice', async () => {
  const { push } = await queued(['A', 'A', 'B']);
  let refusals = 3;
  const receiver = await startReceiver({ answer: ({ id }) => (id === 'msg_0' && refusals-- > 0 ? 500 : 200) });
  const tried = [];
  for (const seconds of [0, 4, 5, 19, 20, 64, 65]) {
    await push(receiver, seconds);
    tried.push(idsOf({ requests: receiver.requests.splice(0) }).sort());
  }
  expect(tried).toEqual([['msg_0', 'msg_1', 'msg_2'], [], ['msg_0'], [], ['msg_0'], [], ['msg_0']]);
});

test('jitter takes up to a fifth off a retry, which is never over an hour away', () => {
  expect([0, 0.5, 1].map((draw) => retryDelayMs(1, () => draw))).toEqual([5000, 4500, 4000]);
  expect([0, 1].map((draw) => retryDelayMs(5000, () => draw))).toEqual([HOUR, 0.8 * HOUR]);
});

test('a 410 ends the sending to that URL, and loses nothing', async () => {
  const { push } = await queued(twenty);
  const gone = await startReceiver({ answer: ({ id }) => (id === 'msg_1' ? 410 : 500) });
  expect(await push(gone)).toMatchObject({ failed: 8, lastFailure: expect.stringContaining('410 Gone') });
  expect(await push(gone, 1e7)).toMatchObject({ failed: 0, lastFailure: expect.stringContaining('410 Gone') });
  expect(gone.requests).toHaveLength(8);
  expect((await push(await startReceiver(), 5)).sent).toBe(20);
});

test.each([
  ['seconds', () => '120', 120],
  ['a date', (startMs) => new Date(startMs + 600_000).toUTCString(), 600],
  ['years, which count as a day', () => '999999999', 86_400],
])('Retry-After in %s pauses every notice', async (_, headerAt, seconds) => {
  const { push, startMs } = await queued(twenty);
  const receiver = await startReceiver({ answer: () => 429, headers: { 'retry-after': headerAt(startMs) } });
  await push(receiver);
  expect(await push(receiver, seconds - 2)).toMatchObject({
    failed: 0,
    lastFailure: expect.stringContaining('to wait'),
  });
  expect(receiver.requests).toHaveLength(8);
  expect((await push(receiver, seconds)).failed).toBeGreaterThan(0);
});

test.each(['soon', '0', '-5', '1.2.3'])('a Retry-After of "%s" leaves the usual delay', async (header) => {
  const { push } = await queued(['A']);
  const receiver = await startReceiver({ answer: () => 503, headers: { 'retry-after': header } });
  const failed = [];
  for (const seconds of [0, 4, 5]) failed.push((await push(receiver, seconds)).failed);
  expect(failed).toEqual([1, 0, 1]);
});

test.each([302, 307])('a redirect (%i) is a failure, and is not followed', async (status) => {
  const { push } = await queued(['A']);
  const receiver = await startReceiver({ answer: () => status });
  expect((await push(receiver)).lastFailure).toContain('redirects are not followed');
  expect(receiver.requests.map(({ path }) => path)).toEqual(['/hook']);
});

test('a receiver that hangs or is stopped is tried with a few, and gets all when it is back', async () => {
  const { push, store } = await queued(twenty);
  const hung = await startReceiver({ answer: () => undefined });
  expect(await push(hung, 0, { timeoutMs: 200 })).toEqual({ sent: 0, failed: 8, lastFailure: 'no answer in 0.2s' });
  // Not the hung one: fetch still holds connections to it, which a stop resets where a new one is refused.
  const stopped = { url: `http://127.0.0.1:${await freePort()}/hook` };
  expect(await push(stopped)).toMatchObject({ failed: 8, lastFailure: expect.stringContaining('ECONNREFUSED') });
  expect((await push(await startReceiver(), 5)).sent).toBe(20);
  expect((await store.status()).unsent).toBe(0);
});
