import { Child, type Launch } from '../child.js';
import { type Cluster, type JobFile, prepareTask } from './job.js';

/** One allocation of the server's job. Its folder, like a sticky disk, outlives each process. */
export class Replica {
  readonly url: string;
  private child: Child | undefined;

  constructor(
    private readonly job: JobFile,
    private readonly cluster: Cluster & { port: number },
  ) {
    this.url = `http://127.0.0.1:${cluster.port}`;
  }

  /** The job's own arguments and variables, but for the address: the scenario keeps to loopback. */
  prepare(): Launch {
    const { args, env } = prepareTask(this.job, 'serve', this.cluster);
    return { args, env: { ...env, BYWHEN_HOST: '127.0.0.1' } };
  }

  async start(): Promise<void> {
    this.child = Child.bywhen(this.prepare(), this.cluster.folder);
    await this.child.answers(`${this.url}/readyz`);
  }

  /** Nomad would first take it out of the load balancer. Here nginx is not told, which is the harder case. */
  async restart(): Promise<void> {
    this.child?.signal('SIGTERM');
    await this.child?.succeeded();
    await this.start();
  }

  async kill(): Promise<void> {
    await this.child?.stop('SIGKILL');
  }

  /** Renders the templates again and signals, as Nomad does when the API keys change in Vault. */
  async rotateKeys(newKey: string): Promise<void> {
    this.prepare();
    this.child?.signal('SIGHUP');
    await this.child?.answers(`${this.url}/model`, { authorization: `Bearer ${newKey}` });
  }

  /** The version that it answers a lookup with. */
  async version(id: string, key: string): Promise<string> {
    const headers = { authorization: `Bearer ${key}` };
    const response = await fetch(`${this.url}/orders/${encodeURIComponent(id)}/eta`, { headers });
    return ((await response.json()) as { modelVersion: string }).modelVersion;
  }
}
