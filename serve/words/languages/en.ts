/** Sentences have no final stop. Dates, times and percentages come already written, by `Intl`. */
export const en = {
  /** Each follows a `subject`, whole or part. */
  news: {
    unreleased: 'is not due to ship yet',
    failed_attempt: 'had a failed delivery attempt',
    exception: 'has been held up on its way',
    returning: 'is being returned to the sender',
    lost: 'has been lost on its way',
    ready_for_pickup: 'is ready to collect',
    delivered: 'has arrived',
    returned: 'was returned to the sender',
  },
  support: {
    subject: { whole: 'This order', part: 'Part of this order' },
    stranded: 'No date can be promised',
    bound: (percent: string, time: string) => `About ${percent} of orders like this one arrive by ${time}`,
    boundIfOverdue: (percent: string, time: string) =>
      `About ${percent} of orders like it that are this late arrive by ${time}`,
    noDate: (percent: string) =>
      `At ${percent} confidence no date can be promised: this order may take longer than any delivery on record`,
    overdue: 'This order is overdue',
    overdueAndNoDate:
      'This order is overdue, and no date can be promised: it may take longer than any delivery on record',
    deadlineAtRisk: (deadline: string, chance: string) =>
      `This order may miss its deadline of ${deadline}: the chance that it arrives in time is ${chance}`,
    deadlineMissed: (deadline: string) => `This order has missed its deadline of ${deadline}`,
    under: (percent: string) => `under ${percent}`,
    delivered: (time?: string) => (time ? `This order was delivered on ${time}` : 'This order was delivered'),
    cancelled: (time?: string) => (time ? `This order was cancelled on ${time}` : 'This order was cancelled'),
  },
  customer: {
    subject: { whole: 'Your order', part: 'Part of your order' },
    stranded: 'We cannot give a date. Please contact us',
    restFollows: 'The rest is still to come',
    expected: (when: string) => `Expected ${when}`,
    expectedBy: (when: string) => `Expected by ${when}`,
    expectedIn: (minutes: string) => `Expected in ${minutes} minutes`,
    expectedWithin: (minutes: string) => `Expected within ${minutes} minutes`,
    noDate: 'We cannot give a date yet',
    overdue: 'Your order is taking longer than usual',
    deadlineAtRisk: 'Your order may not arrive in time',
    deadlineMissed: 'We are sorry that your order is late',
    outOfDate: 'This estimate may be out of date',
    delivered: (day?: string) => (day ? `Delivered ${day}` : 'Delivered'),
    cancelled: 'This order was cancelled',
  },
  page: {
    title: 'Your order',
    soFar: 'So far',
    parcels: 'Parcels',
    contact: 'Contact us',
    notFound: 'This link is not valid, or has expired.',
    unavailable: 'We cannot show your order just now. Please try again in a few minutes.',
    /** The states, and the usual events that say more than their state. */
    events: {
      confirmed: 'Confirmed',
      packed: 'Packed',
      shipped: 'Shipped',
      picked_up: 'Picked up',
      in_transit: 'In transit',
      out_for_delivery: 'Out for delivery',
      exception: 'Held up',
      placed: 'Ordered',
      preparing: 'Being prepared',
      failed_attempt: 'Delivery attempted',
      returning: 'Going back',
      lost: 'Lost',
      ready_for_pickup: 'Ready to collect',
      delivered: 'Delivered',
      returned: 'Returned to the sender',
      cancelled: 'Cancelled',
      label_voided: 'Shipping label cancelled',
    },
  },
};

/** All that is said in one language. */
export type Language = typeof en;
