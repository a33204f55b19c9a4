import { expect, test } from 'vitest';
import { scoreNotices } from '../../load/notices/score.js';
import { DAY, day, START } from '../notices/support.js';
import { order } from '../support/order-stores.js';

test('only a warning before the deadline is scored, and only an order whose outcome is known', () => {
  const due = (id, rest, deadline = 10) => order(id, { features: { due: START + deadline * DAY }, ...rest });
  const came = (days) => ({ status: 'delivered', deliveredAtMs: START + days * DAY });
  const orders = [
    due('warned', came(12)),
    due('warned late', came(12)),
    due('told afterwards', {}),
    due('false alarm', came(10)),
    due('cancelled', { status: 'cancelled' }),
    due('beyond the replay', {}, 40),
    due('only slipped', came(12)),
    due('quiet', came(3)),
  ];
  const notice = (orderId, days, type = 'order.deadline_at_risk') => ({
    type,
    timestamp: day(days),
    data: { orderId },
  });
  const notices = [
    ...['warned', 'false alarm', 'cancelled', 'beyond the replay', 'not scored'].map((id) => notice(id, 9)),
    notice('warned late', 9.5),
    notice('told afterwards', 10.5),
    notice('only slipped', 5, 'order.eta_slipped'),
  ];
  const figures = scoreNotices(orders, 'due', notices, [{ asOf: day(30), heldBack: 0 }]);
  expect(Object.fromEntries(figures.map(({ name, value }) => [name, value]))).toMatchObject({
    'missed deadlines warned of a day or more ahead': '25.0% (1 of 4)',
    'warnings that came true': '66.7% (2 of 3)',
    'notices for each hundred orders': '87.5',
  });
});
