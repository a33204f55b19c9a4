import type { Moment } from '../data/moments.js';

/** History lies within ±4, and a byte keeps it to a thirty-second: a pace to 3%. */
const STEPS = 32;

/** The history inputs that stood before each of some moments. */
export class Readings {
  private readonly values: Int8Array;
  private readonly rows: Map<Moment, number>;

  constructor(
    moments: Moment[],
    private readonly width: number,
  ) {
    this.values = new Int8Array(moments.length * width);
    this.rows = new Map();
    for (const [row, moment] of moments.entries()) this.rows.set(moment, row);
  }

  write(row: number, history: Float32Array): void {
    for (let at = 0; at < this.width; at++) {
      this.values[row * this.width + at] = Math.min(Math.max(Math.floor(history[at] * STEPS + 0.5), -127), 127);
    }
  }

  read(moment: Moment, into: Float32Array): void {
    const first = (this.rows.get(moment) as number) * this.width;
    for (let at = 0; at < this.width; at++) into[at] = this.values[first + at] / STEPS;
  }
}
