import { readHistory, toHistorySteps } from '../../models/history.js';
import type { Moment } from '../data/moments.js';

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
    for (let at = 0; at < this.width; at++) this.values[row * this.width + at] = toHistorySteps(history[at]);
  }

  read(moment: Moment, into: Float32Array): void {
    readHistory(this.values, this.rows.get(moment) as number, this.width, into, 0);
  }
}
