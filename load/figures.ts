import { medianOf, sorted } from '../core/statistics.js';

export interface Figure {
  name: string;
  value: string;
  limit?: string;
  holds?: boolean;
}

type Limit = [relation: '<' | '≤' | '≥', bound: number];

const DIGITS = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });

/** Three digits, which is more than any timing here can be trusted to. */
export function rounded(value: number): string {
  return DIGITS.format(value);
}

/** A measured number, and its limit if it has one. A value that is not a number misses any limit. */
export function figure(name: string, value: number, unit: string, limit?: Limit): Figure {
  const measured = { name, value: rounded(value) + unit };
  if (!limit) return measured;
  const [relation, bound] = limit;
  const holds = { '<': value < bound, '≤': value <= bound, '≥': value >= bound }[relation];
  return { ...measured, limit: `${relation} ${bound.toLocaleString('en')}${unit}`, holds };
}

/** The median of the rounds' ratios, with their range and each side's median. `sides` is what `alternate` gives. */
export function ratioFigure<Result>(
  name: string,
  [ours, theirs]: Result[][],
  measure: (result: Result) => number,
  limit?: Limit,
): Figure {
  const ratios = sorted(ours.map((result, round) => measure(result) / measure(theirs[round])));
  const range = `${rounded(ratios[0])} to ${rounded(ratios[ratios.length - 1])}`;
  const medians = [ours, theirs].map((results) => rounded(medianOf(results.map(measure))));
  // With an even number of rounds, the two in the middle may be one of each order.
  const middle = (ratios.length - 1) / 2;
  const ratio = figure(name, Math.sqrt(ratios[Math.floor(middle)] * ratios[Math.ceil(middle)]), '×', limit);
  return { ...ratio, value: `${ratio.value} (${medians.join(' against ')}${ours.length > 1 ? `; ${range}` : ''})` };
}
