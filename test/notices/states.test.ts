import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openNotifier } from '../../cli/notices/notifier.js';
import { formatInstant } from '../../core/instants.js';
import { noticePageSchema } from '../../notices/notice.js';
import { anOrder, DAY, HOUR, NOW_MS, startApp } from '../support/server.js';

const later = (days) => formatInstant(NOW_MS + days * DAY);

/** The notices of four orders that a pass has seen open and one that none has, after a carrier's event for each. */
async function afterScans(settings) {
  const ids = ['locker', 'lost', 'returning', 'came'];
  const app = await startApp({ orders: ids.map((id) => anOrder(id, { placedAtMs: NOW_MS - HOUR })), settings });
  vi.setSystemTime(NOW_MS);
  onTestFinished(() => vi.useRealTimers());
  const notifier = await openNotifier(app.config, pino({ enabled: false }));
  onTestFinished(() => notifier.close());
  const passAt = (days) => {
    vi.setSystemTime(NOW_MS + days * DAY);
    return notifier.pass({});
  };
  await passAt(0);
  app.clock.nowMs += 2 * HOUR;
  const put = (id) =>
    app.send('PUT', `/orders/${id}`, {
      placedAt: later(id === 'new' ? 0.01 : -1 / 24),
      features: { event_at: later(4) },
    });
  await put('new');
  const events = {
    new: 'ready_for_pickup',
    locker: 'ready_for_pickup',
    lost: 'lost',
    returning: 'rto',
    came: 'delivered',
  };
  for (const [id, event] of Object.entries(events)) {
    expect((await app.send('POST', `/orders/${id}/events`, { event, at: later(0.05) })).status).toBe(200);
  }
  await put('came');
  for (const days of [1, 1.5, 20, 40]) await passAt(days);
  const { notices } = noticePageSchema.parse(await app.read('/notices'));
  for (const { data } of notices) {
    expect(data.current.window).toBeNull();
    expect(data.customerMessage).not.toMatch(/\d|late/);
  }
  return notices.map(({ type, data }) => `${data.orderId} ${data.state} ${type}`).sort();
}

test('no notice is of an order in a locker or a delivered one that is PUT again, and none dates a lost one', async () => {
  expect(await afterScans({})).toEqual([
    'lost lost order.deadline_at_risk',
    'returning returning order.deadline_at_risk',
  ]);
});

test('the types for states come once each, even of an order that no pass saw open', async () => {
  expect(await afterScans({ notices: { types: ['order.needs_attention', 'order.ready_for_pickup'] } })).toEqual([
    'locker ready_for_pickup order.ready_for_pickup',
    'lost lost order.needs_attention',
    'new ready_for_pickup order.ready_for_pickup',
    'returning returning order.needs_attention',
  ]);
});
