import { rmSync } from 'node:fs';
import { Child, type Launch } from '../child.js';
import { type Cluster, prepareTask } from './job.js';
import type { Release } from './release.js';

interface Start {
  /** As on another machine, with no cached model. */
  newDisk?: boolean;
  /** False for a replica that can find no model which it reads. */
  ready?: boolean;
}

/** One allocation of the server's job. Its folder, like a sticky disk, outlives each process. */
export class Replica {
  readonly url: string;
  private running: { child: Child; release: Release } | undefined;

  constructor(private readonly cluster: Cluster & { port: number }) {
    this.url = `http://127.0.0.1:${cluster.port}`;
  }

  /** The job's own arguments and variables, but for the address: the scenario keeps to loopback. */
  prepare(release: Release): Launch {
    const { args, env } = prepareTask(release.serve, 'serve', this.cluster);
    return { args, env: { ...env, BYWHEN_HOST: '127.0.0.1' } };
  }

  /** Stops what runs here first. Nomad would take that out of the load balancer; here nginx is not told, which is harder. */
  async start(release: Release, { newDisk = false, ready = true }: Start = {}): Promise<void> {
    this.signal('SIGTERM');
    await this.running?.child.succeeded();
    if (newDisk) rmSync(this.cluster.folder, { recursive: true });
    const child = Child.bywhen(this.prepare(release), this.cluster.folder, release.checkout);
    this.running = { child, release };
    await child.answers(`${this.url}/readyz`, {}, ready ? 200 : 503);
  }

  async kill(): Promise<void> {
    await this.running?.child.stop('SIGKILL');
    this.running = undefined;
  }

  signal(signal: NodeJS.Signals): void {
    this.running?.child.signal(signal);
  }

  /** Renders the templates again and signals, as Nomad does when the API keys change in Vault. */
  async rotateKeys(newKey: string): Promise<void> {
    if (!this.running) return;
    this.prepare(this.running.release);
    this.signal('SIGHUP');
    await this.running.child.answers(`${this.url}/model`, { authorization: `Bearer ${newKey}` });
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
