/** About five minutes at the default poll. */
const MAX_GAP_POLLS = 32;

/** Spaces out something that is seldom worth repeating: it is due at once, then after 1, 2, 4 … 32 polls. */
export class Backoff {
  private gap = 1;
  private pollsLeft = 0;

  /** Ask once a poll. */
  isDue(): boolean {
    return --this.pollsLeft <= 0;
  }

  postpone(): void {
    this.pollsLeft = this.gap;
    this.gap = Math.min(2 * this.gap, MAX_GAP_POLLS);
  }
}
