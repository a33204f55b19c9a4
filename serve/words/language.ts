/** All that is said in one language. Dates, times and percentages come already written, by `Intl`. */
export interface Language {
  /** The sentences of `message`, with no final stop. */
  support: {
    bound(percent: string, time: string): string;
    boundIfOverdue(percent: string, time: string): string;
    noDate(percent: string): string;
    overdue: string;
    overdueAndNoDate: string;
    deadlineAtRisk(deadline: string, chance: string): string;
    deadlineMissed(deadline: string): string;
    /** A chance too small to give. */
    under(percent: string): string;
    delivered(time?: string): string;
    cancelled(time?: string): string;
  };
  /** The sentences of `customerMessage`, with no final stop. */
  customer: {
    /** A day, a range of days, or a day with a range of hours. */
    expected(when: string): string;
    expectedBy(when: string): string;
    expectedIn(minutes: string): string;
    expectedWithin(minutes: string): string;
    noDate: string;
    overdue: string;
    deadlineAtRisk: string;
    deadlineMissed: string;
    outOfDate: string;
    delivered(day?: string): string;
    cancelled: string;
  };
  /** The customer's page. */
  page: {
    title: string;
    soFar: string;
    notFound: string;
    unavailable: string;
    /** The usual events. Any other is shown under its own name. */
    events: Record<
      'approved' | 'confirmed' | 'packed' | 'shipped' | 'picked_up' | 'in_transit' | 'out_for_delivery' | 'exception',
      string
    >;
  };
}
