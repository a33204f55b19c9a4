import type { Language } from '../language.js';

/** German. Model-written, and not reviewed by a native speaker. */
export const de: Language = {
  support: {
    bound: (percent, time) => `Etwa ${percent} der vergleichbaren Bestellungen kommen bis ${time} an`,
    boundIfOverdue: (percent, time) =>
      `Etwa ${percent} der vergleichbaren Bestellungen mit dieser Verspätung kommen bis ${time} an`,
    noDate: (percent) =>
      `Mit ${percent} Sicherheit lässt sich kein Termin zusagen: Diese Bestellung kann länger dauern als jede bisherige Lieferung`,
    overdue: 'Diese Bestellung ist überfällig',
    overdueAndNoDate:
      'Diese Bestellung ist überfällig, und es lässt sich kein Termin zusagen: Sie kann länger dauern als jede bisherige Lieferung',
    deadlineAtRisk: (deadline, chance) =>
      `Diese Bestellung könnte ihre Frist (${deadline}) verpassen: Die Wahrscheinlichkeit, dass sie rechtzeitig ankommt, beträgt ${chance}`,
    deadlineMissed: (deadline) => `Diese Bestellung hat ihre Frist (${deadline}) verpasst`,
    under: (percent) => `unter ${percent}`,
    delivered: (time) => (time ? `Diese Bestellung wurde am ${time} zugestellt` : 'Diese Bestellung wurde zugestellt'),
    cancelled: (time) => (time ? `Diese Bestellung wurde am ${time} storniert` : 'Diese Bestellung wurde storniert'),
  },
  customer: {
    expected: (when) => `Voraussichtlich ${when}`,
    expectedBy: (when) => `Voraussichtlich bis ${when}`,
    expectedIn: (minutes) => `Voraussichtlich in ${minutes} Minuten`,
    expectedWithin: (minutes) => `Voraussichtlich innerhalb von ${minutes} Minuten`,
    noDate: 'Wir können noch keinen Termin nennen',
    overdue: 'Ihre Bestellung braucht länger als üblich',
    deadlineAtRisk: 'Ihre Bestellung kommt möglicherweise nicht rechtzeitig an',
    deadlineMissed: 'Es tut uns leid, dass sich Ihre Bestellung verspätet',
    outOfDate: 'Diese Schätzung ist möglicherweise nicht mehr aktuell',
    delivered: (day) => (day ? `Zugestellt am ${day}` : 'Zugestellt'),
    cancelled: 'Diese Bestellung wurde storniert',
  },
  page: {
    title: 'Ihre Bestellung',
    soFar: 'Bisheriger Verlauf',
    notFound: 'Dieser Link ist ungültig oder abgelaufen.',
    unavailable: 'Wir können Ihre Bestellung gerade nicht anzeigen. Bitte versuchen Sie es gleich noch einmal.',
    events: {
      approved: 'Bestätigt',
      confirmed: 'Bestätigt',
      packed: 'Verpackt',
      shipped: 'Versandt',
      picked_up: 'Abgeholt',
      in_transit: 'Unterwegs',
      out_for_delivery: 'In Zustellung',
      exception: 'Aufgehalten',
    },
  },
};
