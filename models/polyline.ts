/** How many of the ascending `values` are at most `x`. */
export function countAtMost(values: ArrayLike<number>, x: number): number {
  let low = 0;
  let size = values.length;
  // Without a branch on the comparison, which the processor would guess wrong half the time.
  while (size > 1) {
    const half = size >>> 1;
    low += half * +(values[low + half - 1] <= x);
    size -= half;
  }
  return size === 0 ? 0 : low + +(values[low] <= x);
}

/** The point that ends the segment in which `x` lies. Past either end, that is the end segment. */
export function segmentEndOf(xs: ArrayLike<number>, x: number): number {
  return Math.min(Math.max(countAtMost(xs, x), 1), xs.length - 1);
}

/**
 * The height at `x` of the line through the points (xs, ys), whose end segments go on for ever. Both lists ascend, so
 * swapping them gives the inverse. Where an inner x repeats, the line jumps, and the top of the jump is returned.
 */
export function interpolate(xs: ArrayLike<number>, ys: ArrayLike<number>, x: number): number {
  const right = segmentEndOf(xs, x);
  const share = (x - xs[right - 1]) / (xs[right] - xs[right - 1]);
  return ys[right - 1] + share * (ys[right] - ys[right - 1]);
}
