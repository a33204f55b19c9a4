import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { Child, type Release } from '../child.js';

/** One server, with the settings of deploy/serve.nomad.hcl. Its cache, like a sticky disk, outlives each process. */
export class Replica {
  readonly url: string;
  private child: Child | undefined;

  constructor(
    private readonly port: number,
    private readonly folder: string,
    private readonly env: Record<string, string>,
  ) {
    this.url = `http://127.0.0.1:${port}`;
  }

  /**
   * Stops what runs here first. Nomad would take that out of the load balancer; here nginx is not told, which is harder.
   * With `newDisk` it has no cached model, and it is not `ready` if it can then find no model which it reads.
   */
  async start(release: Release, { newDisk = false, ready = true } = {}): Promise<void> {
    this.signal('SIGTERM');
    await this.child?.succeeded();
    const cache = join(this.folder, `cache-${this.port}`);
    if (newDisk) rmSync(cache, { recursive: true });
    const env = { ...this.env, BYWHEN_MODEL_CACHE: cache, BYWHEN_DRAIN_DELAY: '6s' };
    this.child = Child.bywhen({ args: ['serve', '--port', String(this.port)], env }, this.folder, release);
    await this.child.answers(`${this.url}/readyz`, {}, ready ? 200 : 503);
  }

  async kill(): Promise<void> {
    await this.child?.stop('SIGKILL');
    this.child = undefined;
  }

  signal(signal: NodeJS.Signals): void {
    this.child?.signal(signal);
  }

  async rotateKeys(newKey: string): Promise<void> {
    this.signal('SIGHUP');
    await this.child?.answers(`${this.url}/model`, { authorization: `Bearer ${newKey}` });
  }

  /** The version that it answers a lookup with; undefined if it has no model. */
  async version(id: string, key: string): Promise<string | undefined> {
    const headers = { authorization: `Bearer ${key}` };
    const response = await fetch(`${this.url}/orders/${encodeURIComponent(id)}/eta`, { headers });
    return ((await response.json()) as { modelVersion?: string }).modelVersion;
  }

  /** Sends `body` to a path under an order, and gives the answer, which must be a success. */
  async ask(method: string, id: string, path: string, key: string, body?: object): Promise<string> {
    const response = await fetch(`${this.url}/orders/${encodeURIComponent(id)}${path}`, {
      method,
      headers: { authorization: `Bearer ${key}`, ...(body && { 'content-type': 'application/json' }) },
      body: JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} /orders/${id}${path} answered ${response.status}: ${text}`);
    return text;
  }
}
