import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_EVENTS_PER_ORDER, tidyEvents } from '../../orders/events.js';
import { listedEvents, withEvents } from '../../orders/lifecycle.js';
import { Statuses } from '../../orders/statuses.js';

const STATUSES = new Statuses({ deliveredStatuses: ['Zugestellt'], cancelledStatuses: ['void'] });
const OPEN = { id: 'a', placedAtMs: 10, status: 'open', deliveredAtMs: null, cancelledAtMs: null, features: {} };
const at = (event, atMs) => ({ event, atMs });

test('events are sorted by time, name and place, and kept once', () => {
  const inHull = { ...at('b', 20), place: 'Hull' };
  const { events } = withEvents(OPEN, [inHull, at('b', 20), at('c', 5), at('a', 20), at('c', 5)], STATUSES);
  expect(events).toEqual([at('c', 5), at('a', 20), at('b', 20), inHull]);
});

test('an event named like a final status closes the order, and is not listed', () => {
  const delivered = withEvents(OPEN, [at('delivered', 40), at('ZUGESTELLT', 30)], STATUSES);
  const own = { ...OPEN, status: 'delivered', deliveredAtMs: 30 };
  expect(delivered).toMatchObject(own);
  expect(listedEvents(delivered)).toEqual([]);
  expect(withEvents(own, [at('delivered', 20)], STATUSES)).toMatchObject(own);
  expect(withEvents(OPEN, [at('void', 50), at('delivered', 60)], STATUSES)).toMatchObject({
    status: 'cancelled',
    cancelledAtMs: 50,
  });
});

test('a history too long to keep is cut the same, in whatever pieces it comes', () => {
  const history = Array.from({ length: MAX_EVENTS_PER_ORDER + 300 }, (_, index) => at('scan', index));
  const kept = [...history.slice(0, 500), ...history.slice(-500)];
  const shuffled = fc.shuffledSubarray(history, { minLength: history.length });
  const property = fc.property(shuffled, fc.nat(history.length), (events, cut) => {
    expect(tidyEvents([...tidyEvents(events.slice(0, cut)), ...events.slice(cut), events[0]])).toEqual(kept);
  });
  fc.assert(property, { numRuns: 10 });
});
