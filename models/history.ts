import { clamp } from '../core/statistics.js';

/** History is kept in bytes, as thirty-seconds: a pace to 3%, and up to fifty times the usual or a fiftieth of it. */
const STEPS = 32;
const MAX_STEPS = 127;

/** Rows of history, one after another. Artifacts before format 3 hold the inputs themselves, as floats. */
export type HistoryRows = Int8Array | Float32Array;

/**
 * Training rows and the snapshot that is served both go through this. Among a million orders a pace can lie far past
 * the limit, and a network that never saw such an input would answer it wildly.
 */
export function toHistorySteps(input: number): number {
  return clamp(Math.floor(input * STEPS + 0.5), -MAX_STEPS, MAX_STEPS);
}

/** Writes one row of `width` inputs, from `offset` on. */
export function readHistory(rows: HistoryRows, row: number, width: number, into: Float32Array, offset: number): void {
  const unit = rows instanceof Int8Array ? 1 / STEPS : 1;
  for (let at = 0; at < width; at++) into[offset + at] = unit * rows[row * width + at];
}
