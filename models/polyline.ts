/** How many of the ascending `values` are at most `x`. */
export function countAtMost(values: ArrayLike<number>, x: number): number {
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] <= x) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * The height at `x` of the line through the points (xs, ys), whose end segments go on for ever. Both lists ascend, so
 * swapping them gives the inverse. Where an inner x repeats, the line jumps, and the top of the jump is returned.
 */
export function interpolate(xs: ArrayLike<number>, ys: ArrayLike<number>, x: number): number {
  const right = Math.min(Math.max(countAtMost(xs, x), 1), xs.length - 1);
  const share = (x - xs[right - 1]) / (xs[right] - xs[right - 1]);
  return ys[right - 1] + share * (ys[right] - ys[right - 1]);
}
