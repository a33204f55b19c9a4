import type { Language } from '../language.js';

export const en: Language = {
  support: {
    bound: (percent, time) => `About ${percent} of orders like this one arrive by ${time}`,
    boundIfOverdue: (percent, time) => `About ${percent} of orders like it that are this late arrive by ${time}`,
    noDate: (percent) =>
      `At ${percent} confidence no date can be promised: this order may take longer than any delivery on record`,
    overdue: 'This order is overdue',
    overdueAndNoDate:
      'This order is overdue, and no date can be promised: it may take longer than any delivery on record',
    deadlineAtRisk: (deadline, chance) =>
      `This order may miss its deadline of ${deadline}: the chance that it arrives in time is ${chance}`,
    deadlineMissed: (deadline) => `This order has missed its deadline of ${deadline}`,
    under: (percent) => `under ${percent}`,
    delivered: (time) => (time ? `This order was delivered on ${time}` : 'This order was delivered'),
    cancelled: (time) => (time ? `This order was cancelled on ${time}` : 'This order was cancelled'),
  },
  customer: {
    expected: (when) => `Expected ${when}`,
    expectedBy: (when) => `Expected by ${when}`,
    expectedIn: (minutes) => `Expected in ${minutes} minutes`,
    expectedWithin: (minutes) => `Expected within ${minutes} minutes`,
    noDate: 'We cannot give a date yet',
    overdue: 'Your order is taking longer than usual',
    deadlineAtRisk: 'Your order may not arrive in time',
    deadlineMissed: 'We are sorry that your order is late',
    outOfDate: 'This estimate may be out of date',
    delivered: (day) => (day ? `Delivered ${day}` : 'Delivered'),
    cancelled: 'This order was cancelled',
  },
  page: {
    title: 'Your order',
    soFar: 'So far',
    notFound: 'This link is not valid, or has expired.',
    unavailable: 'We cannot show your order just now. Please try again in a few minutes.',
    events: {
      approved: 'Approved',
      confirmed: 'Confirmed',
      packed: 'Packed',
      shipped: 'Shipped',
      picked_up: 'Picked up',
      in_transit: 'In transit',
      out_for_delivery: 'Out for delivery',
      exception: 'Held up',
    },
  },
};
