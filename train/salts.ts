/** Each use of an id's hash has a salt of its own, so that no two choices are correlated. */
export const SALTS = {
  fold: 1,
  moment: 2,
  validation: 3,
  timeOfDay: 4,
  tie: 5,
  staleness: 6,
  subsample: 7,
  event: 8,
  fate: 9,
} as const;
