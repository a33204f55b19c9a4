import { messageOf } from '../../core/errors.js';

const TIMEOUT_MS = 10_000;
/** Just short of how long deploy/nginx.conf waits for a replica. */
const STALL_MS = 2900;

/**
 * Steady lookups of open orders, each of which must get that order's date. They are sent by a timer and never
 * repeated, where autocannon would wait for answers and quietly reconnect.
 */
export class Traffic {
  sent = 0;
  /** Those that waited for a replica which did not answer. */
  stalled = 0;
  readonly failures: string[] = [];
  private readonly inFlight = new Set<Promise<void>>();
  private readonly timer: NodeJS.Timeout;

  constructor(
    private readonly url: string,
    private readonly ids: string[],
    public key: string,
    perSecond: number,
  ) {
    this.timer = setInterval(() => this.send(), 1000 / perSecond);
  }

  async settle(): Promise<void> {
    await Promise.all(this.inFlight);
  }

  stop(): Promise<void> {
    clearInterval(this.timer);
    return this.settle();
  }

  private send(): void {
    const lookup: Promise<void> = this.lookUp(this.ids[this.sent++ % this.ids.length])
      .catch((error) => void this.failures.push(messageOf(error.cause ?? error)))
      .finally(() => this.inFlight.delete(lookup));
    this.inFlight.add(lookup);
  }

  private async lookUp(id: string): Promise<void> {
    const startMs = performance.now();
    const response = await fetch(`${this.url}/orders/${encodeURIComponent(id)}/eta`, {
      headers: { authorization: `Bearer ${this.key}` },
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const text = await response.text();
    if (performance.now() - startMs > STALL_MS) this.stalled++;
    const answer = response.ok ? JSON.parse(text) : {};
    if (answer.orderId !== id || !answer.upperBound) throw new Error(`${response.status} ${text.slice(0, 200)}`);
  }
}
