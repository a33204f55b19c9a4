import { randomLcg } from 'd3-random';
import { DAY_MS, HOUR_MS } from '../../core/spans.js';
import { Zone } from '../../core/zone.js';
import { orderAsOf } from '../../orders/lifecycle.js';

/**
 * A simulated shop with a five-day week. Of the orders placed before 14:00 on a working day, 90% come two working days
 * later and the rest up to three days after that; other orders take one more. Deliveries fall between 9:00 and 18:00.
 * With `ships`, each order is shipped on the working day before it comes.
 */
export function parcelShop({
  count,
  timeZone,
  until,
  holidays = [],
  datesOnly = false,
  days = 150,
  seed = 5,
  ships = false,
}) {
  const random = randomLcg(seed);
  const zone = Zone.named(timeZone);
  const at = (local) => zone.fromWallMs(Date.parse(`${local}Z`));
  const dateOf = (day) => new Date(day * DAY_MS).toISOString().slice(0, 10);
  const isWorkingDay = (day) => new Date(day * DAY_MS).getUTCDay() % 6 !== 0 && !holidays.includes(dateOf(day));
  const endMs = at(until);
  const orders = Array.from({ length: count }, (_, index) => {
    const placedAtMs = endMs - Math.ceil(random() * days * 86_400) * 1000;
    const wallMs = zone.toWallMs(placedAtMs);
    let day = Math.floor(wallMs / DAY_MS);
    let left = isWorkingDay(day) && wallMs % DAY_MS < 14 * HOUR_MS ? 2 : 3;
    if (random() > 0.9) left += 1 + Math.floor(3 * random() ** 2);
    const events = [];
    while (left > 0) {
      if (!isWorkingDay(++day)) continue;
      if (--left === 1)
        events.push({ event: 'shipped', atMs: zone.fromWallMs(day * DAY_MS + (10 + (index % 6)) * HOUR_MS) });
    }
    const exactMs = zone.fromWallMs(day * DAY_MS + Math.round((9 + 9 * random()) * 3600) * 1000);
    const deliveredAtMs = datesOnly ? zone.endOfDayMs(exactMs) : exactMs;
    const order = {
      id: `p${index}`,
      placedAtMs,
      status: 'delivered',
      deliveredAtMs,
      cancelledAtMs: null,
      features: {},
    };
    return orderAsOf(ships ? { ...order, events } : order, endMs);
  });
  const local = (atMs) => new Date(zone.toWallMs(atMs)).toISOString().slice(0, 19);
  const isOpenAt = (atMs) => {
    const hour = (zone.toWallMs(atMs) % DAY_MS) / HOUR_MS;
    return isWorkingDay(Math.floor(zone.toWallMs(atMs) / DAY_MS)) && (datesOnly || (hour >= 9 && hour <= 18));
  };
  return { orders, endMs, at, local, isOpenAt };
}
